"""Presentation: the figures, the tables and the page of a report."""
