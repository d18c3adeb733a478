"""Thin-wire antennas, by the method of moments."""
