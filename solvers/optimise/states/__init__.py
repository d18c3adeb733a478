"""The search over the discrete states of the hardware."""
