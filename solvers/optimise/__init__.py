"""The optimisers. `solve` is the way in, and `ranking` has the order of priorities."""
