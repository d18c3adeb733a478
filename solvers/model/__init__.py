"""The array and its hardware: geometry, elements, tapers, frequencies and controls."""
