"""The looks that fill a search volume."""
