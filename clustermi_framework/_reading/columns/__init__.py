"""Giving each column of a Sheet its kind, its values and its use."""
