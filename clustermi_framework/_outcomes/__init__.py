"""Comparing outcomes between the clusters, allowing for the rows that were misplaced."""
