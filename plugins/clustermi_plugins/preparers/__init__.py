"""Built-in preparers."""
