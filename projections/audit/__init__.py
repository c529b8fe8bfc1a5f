"""Proofs of the books, replays of them, and comparisons with what the utility stated."""
