"""Readers of array layouts."""
