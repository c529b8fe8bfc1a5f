"""The write side: facts in, postings out, and the log that keeps both."""
