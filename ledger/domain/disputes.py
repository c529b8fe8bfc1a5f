"""Disputes, and what the utility stated."""
