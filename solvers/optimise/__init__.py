"""The optimisers that every method shares."""
