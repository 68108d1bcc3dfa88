"""Whole jobs, from a spec to its files. The command line and the Python interface both call these."""
