"""Built-in instability metrics."""
