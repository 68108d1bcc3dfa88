"""Built-in rules for the number of clusters."""
