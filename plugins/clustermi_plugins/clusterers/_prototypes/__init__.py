"""The search behind k-prototypes."""
