"""Grids of method combinations, on one table or on simulated ones."""
