"""The web explorer and its JSON API: a read-only shell over `Ledger`."""
