"""The files that an audit reads and writes: keys, checkpoints, exports and scenarios."""
