"""Bytes to text and to grids of cells, whatever the file is about."""
