"""The evidence of groups in the observed cells, which needs neither the imputer nor the clusterer."""
