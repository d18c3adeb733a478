"""A far field as a file samples it, and the choice of one polarisation from it."""

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.reading import Reading, unreadable
from solvers.model.numerics import Complex, Integer, Real, squared

Block = TypeVar("Block")


@dataclass(frozen=True, eq=False)
class Samples:
    """M directions in the file's order. θ may be negative or past 180°, as in a cut."""

    lines: Integer
    theta_deg: Real
    phi_deg: Real
    total: Complex  # the amplitude; with its phase too, if there are no components
    components: dict[str, Complex] = field(default_factory=dict)


def polarisations(
    theta_deg: Real, phi_deg: Real, e_theta: Complex, e_phi: Complex
) -> dict[str, Complex]:
    """Return every component. Those that are smooth through the pole come first, to win a tie."""
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    x, y = e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos
    # Past the pole, both unit vectors point against those of the same direction's usual angles.
    sign = np.where(theta_deg % 360 > 180, -1, 1)
    circular = {"rhcp": (x + 1j * y) / np.sqrt(2), "lhcp": (x - 1j * y) / np.sqrt(2)}
    return {"x": x, "y": y, **circular, "theta": sign * e_theta, "phi": sign * e_phi}


def choose_component(samples: Samples, component: str, reading: Reading) -> Complex:
    reading.used("component")
    if component != "total":
        if component not in samples.components:
            others = ", ".join(["total", *samples.components])
            raise unreadable(samples.lines[0], f"There is no {component} component, only {others}.")
        return samples.components[component]
    if not samples.components:
        return samples.total
    shares = np.abs(np.sin(np.radians(samples.theta_deg))) + 1e-3
    powers = {name: shares @ squared(values) for name, values in samples.components.items()}
    dominant = next(name for name, power in powers.items() if power >= 0.999 * max(powers.values()))
    reading.notes.append(
        f"The field is the total gain, with the phase of the {dominant} component."
    )
    phases = np.angle(samples.components[dominant])
    return np.asarray(np.abs(samples.total) * np.exp(1j * phases))


def choose_frequency(
    blocks: list[tuple[float, int, Block]], options: ElementImportOptions, reading: Reading
) -> Block:
    """Return one of a file's patterns, given as (frequency in Hz or 0, first line, pattern)."""
    wanted_hz = options.frequency_hz
    if len(blocks) > 1:
        reading.used("frequency_hz")
    if len(blocks) > 1 and wanted_hz is None:
        listed = ", ".join(f"{block[0]:g}" for block in blocks[:8])
        raise unreadable(blocks[1][1], f"Choose a pattern with `frequency_hz`; there are {listed}.")
    frequency_hz, _, pattern = min(blocks, key=lambda block: abs(block[0] - (wanted_hz or 0)))
    if frequency_hz:
        reading.notes.append(f"The pattern is for {frequency_hz:g} Hz.")
    return pattern
