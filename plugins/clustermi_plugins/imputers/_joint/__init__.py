"""The Gibbs sampler that jm-dp and jm-gl share."""
