"""The commands that write: each loads books, lets the domain decide, and commits."""
