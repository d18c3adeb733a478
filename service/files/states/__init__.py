"""Readers of measured hardware states."""
