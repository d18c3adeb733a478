"""Readers for the layouts, element patterns and matrices that users bring."""
