"""The searches of k-means and k-POD."""
