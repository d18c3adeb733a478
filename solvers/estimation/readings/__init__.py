"""Gains from the sums that one source gave under known weights."""
