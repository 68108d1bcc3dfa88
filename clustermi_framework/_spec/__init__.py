"""The spec of a run, and its text forms."""
