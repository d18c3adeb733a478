"""Touchstone 1 and 2: the network parameters of N ports at each of several frequencies."""
