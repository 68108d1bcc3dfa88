"""Finding the header, the cases and the notes among a file's rows."""
