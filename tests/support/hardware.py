"""Simulated measurements of phase shifters and attenuators."""

import numpy as np


def table(states):
    """Return states (K,) or (N, K) as a request takes them."""
    rows, columns = np.atleast_2d(states).shape
    flat = np.ravel(states).astype(complex)
    return {"rows": rows, "columns": columns, "re": flat.real.tolist(), "im": flat.imag.tolist()}


def shifter_states(channels, count=16, seed=0):
    """Return even steps that are off by 6° and 0.7 dB RMS, behind 5 dB of loss."""
    errors = np.random.default_rng(seed).normal(size=(2, channels, count))
    phases_deg = np.arange(count) * 360 / count + 6 * errors[0]
    return 10 ** ((0.7 * errors[1] - 5) / 20) * np.exp(1j * np.radians(phases_deg))


def attenuator_states(channels, count=32, seed=1):
    """Return steps of 0.5 dB, off by 0.2 dB RMS, whose phase drifts by 1.2° for each dB."""
    errors = np.random.default_rng(seed).normal(size=(2, channels, count))
    levels_db = -0.5 * np.arange(count) + 0.2 * errors[0] - 1.5
    return 10 ** (levels_db / 20) * np.exp(1j * np.radians(0.6 * np.arange(count) + errors[1]))
