"""What the ports of a coupled array reflect."""

from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import ROUNDING_SHARE, Complex, energy, scalar_db

MAX_VSWR = 1e6  # stands for a port that returns all it is sent, or more


@dataclass(frozen=True, eq=False)
class Ports:
    active_reflection: Complex  # (N,) (Sa)ₙ / aₙ, and 0 where a port is undriven
    worst_vswr: float
    tarc_db: float  # the total active reflection coefficient, |Sa|² / |a|²


def measure_ports(scattering: Complex, incident: Complex) -> Ports:
    """Measure the ports of the S-matrix `scattering` (N, N) under the waves `incident` (N,)."""
    reflected = scattering @ incident
    driven = np.abs(incident) > ROUNDING_SHARE * np.abs(incident).max()
    reflection = np.where(driven, reflected / np.where(driven, incident, 1), 0)
    worst = float(np.abs(reflection).max())
    return Ports(
        reflection,
        min((1 + worst) / max(1 - worst, 1 / MAX_VSWR), MAX_VSWR),
        scalar_db(energy(reflected) / energy(incident)),
    )
