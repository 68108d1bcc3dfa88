"""What is asked of a finished run: whether a second cohort repeats it, and a short rule that stands in for it."""
