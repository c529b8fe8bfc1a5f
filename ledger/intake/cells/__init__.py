"""The text of one cell or column to values: accounts, numbers, days and times."""
