"""The array and what is asked of it: geometry, elements, tapers and null regions."""
