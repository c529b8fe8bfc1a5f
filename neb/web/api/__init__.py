"""The JSON API: each view of the command line, a page at a time."""
