"""Beams of a given shape, by weighted synthesis of the amplitude pattern."""
