"""`calendar`: every deadline that is known on a day."""
