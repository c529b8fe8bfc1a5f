"""Grids of cells to bills and intervals."""
