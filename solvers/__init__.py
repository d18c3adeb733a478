"""Array mathematics on plain NumPy arrays: no wire format, no HTTP, no state."""
