"""Impute, encode, cluster, resample and pool, as units of work."""
