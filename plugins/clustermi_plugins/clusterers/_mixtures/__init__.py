"""EM for the mixture models."""
