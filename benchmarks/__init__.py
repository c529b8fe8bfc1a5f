"""Measures the ledger beside its peers. `scripts/bench` runs it."""
