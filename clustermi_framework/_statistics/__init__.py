"""The numbers that describe a finished run. Nothing here draws, or needs a plugin."""
