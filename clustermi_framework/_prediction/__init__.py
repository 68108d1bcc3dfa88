"""Assigning new rows to a finished run's clusters."""
