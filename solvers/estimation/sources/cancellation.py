"""Whether adapted weights cancel a source in their own main lobe."""

from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.scene import Scene
from solvers.estimation.sources.separation import without_sources
from solvers.estimation.sources.steering import MAIN_LOBE, overlaps
from solvers.model.beams import Beam
from solvers.model.interference import Interference
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, power_at, scalar_db

_HIGH_LOSS_DB = 3.0
# A source in the main lobe gives the look this share of the data's clear modes, even beside an echo
# that is twice as strong. To cancel it costs about the same share of the gain.
_LEAST_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Cancelled:
    direction: Real  # (3,)
    power: float  # over the noise
    loss_db: float  # of its SINR, against a beam that spares it


def may_cancel(received: Interference, beam: Beam, adapted: Complex, quiet: Complex) -> bool:
    """Whether it is worth fitting sources, for weights that were `quiet` before they `adapted`."""
    look_row = beam.look_row
    gains = [power_at(look_row, weights) / energy(weights) for weights in (adapted, quiet)]
    if gains[0] > (1 - _LEAST_SHARE) * gains[1]:
        return False
    return energy(received.clear_modes @ look_row.conj()) > _LEAST_SHARE * energy(look_row)


def cancelled_source(
    scene: Scene, beam: Beam, adapted: Complex, weights: Complex
) -> Cancelled | None:
    """Return the source in the main lobe that `adapted` (N,) cancels, and what `weights` lose."""
    fit = scene.fit
    nearness = overlaps(fit.rows, beam.look_row[None, fit.steering.array.working])[:, 0]
    if nearness.max(initial=0) < MAIN_LOBE:
        return None
    index = int(nearness.argmax())
    separation = without_sources(scene, np.array([index]))
    interference = separation.interference
    modes = interference.modes
    sparing = beam.plain + (modes @ beam.plain * (1 / interference.powers - 1)) @ modes.conj()
    spared = separation.sinr(sparing)
    losses_db = [
        scalar_db(spared / (separation.sinr(each) + TINY_POWER)) for each in (adapted, weights)
    ]
    if min(losses_db) < _HIGH_LOSS_DB:
        return None
    return Cancelled(fit.directions[index], float(fit.powers[index]), losses_db[1])
