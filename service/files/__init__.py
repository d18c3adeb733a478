"""Readers for the layouts and element patterns that users bring."""
