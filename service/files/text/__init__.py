"""Bytes as text, and text as numbers."""
