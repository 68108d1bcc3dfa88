"""What a finished run consists of, as plain data."""
