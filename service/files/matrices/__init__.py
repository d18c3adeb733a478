"""Readers of complex matrices: recordings, covariances, weights and S-matrices."""
