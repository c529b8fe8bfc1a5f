"""The books in dollars: bills, worth, the provider's statement and interest."""
