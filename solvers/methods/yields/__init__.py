"""Designing for yield: the limits are drawn in, and the optimisers need know of no errors."""
