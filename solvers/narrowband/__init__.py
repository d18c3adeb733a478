"""Methods that design weights at one frequency."""
