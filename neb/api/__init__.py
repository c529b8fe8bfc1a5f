"""The parts of `Ledger`. Each imports what is heavy only when it is called."""
