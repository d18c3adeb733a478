"""The worst directivity in the band, as a smooth cost."""

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, squared
from solvers.wideband.coupling import coupling_entries, coupling_products, even_lattice
from solvers.wideband.descent import Cost
from solvers.wideband.scene import Scene


def worst_directivity(scene: Scene, effort: Effort) -> Cost:
    """Return the soft maximum, over the band, of −log directivity."""
    couple, own_power = coupling_products(scene.array, scene.nodes, effort)
    gains = np.atleast_2d(scene.array.gains_at(scene.nodes))
    rows, blend, noise = scene.look_rows, scene.blend, scene.loading * own_power

    def cost(weights: Complex, sharpness: float) -> tuple[float, Complex]:
        currents = gains * weights
        pulls = (couple(currents) + noise * currents) * gains.conj()
        radiated = np.maximum(blend @ (pulls @ weights.conj()).real, 1e-200)
        fields = rows @ weights
        heard = np.maximum(squared(fields), 1e-30 * radiated)
        losses = np.log(radiated / heard)
        emphasis = np.exp(sharpness * (losses - losses.max()))
        total = emphasis.sum()
        slope = (emphasis / radiated) @ blend @ pulls
        slope -= ((emphasis * fields.conj() / heard) @ rows).conj()
        return float(losses.max() + np.log(total / len(rows)) / sharpness), slope / total

    return cost


def maximin_step_s(scene: Scene) -> float:
    """Estimate the time of one step of descent."""
    array = scene.array
    per_entry_s = 3e-8 if even_lattice(array) else 2e-9
    coupling_s = scene.node_count * coupling_entries(array) * per_entry_s
    return 2e-4 + coupling_s + array.count * (2e-7 + 3e-9 * scene.count)
