"""Built-in consensus solvers."""
