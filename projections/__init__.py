"""The read side: pure folds from events to rows."""
