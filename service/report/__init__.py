"""From weights to responses. Everything here is measured, never taken from a solver."""
