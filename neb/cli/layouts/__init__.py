"""How each view looks in a terminal."""
