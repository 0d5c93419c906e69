"""Condense, transform, decide when to stop, and return a `Result`."""
