"""Questions put to a table and its clusters, beyond the pipeline's own numbers."""
