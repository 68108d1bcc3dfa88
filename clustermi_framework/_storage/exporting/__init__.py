"""Writing the user's own table, with the clusters, in the formats of other programs."""
