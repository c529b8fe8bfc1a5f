"""Read models that only the web explorer needs."""
