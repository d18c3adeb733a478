"""The worst directivity in the band, as a smooth cost."""

import numpy as np

from solvers.analysis.radiation_matrix import coupling_forms
from solvers.methods.wideband.scene import Scene
from solvers.model.numerics import TINY_POWER, Complex, squared
from solvers.optimise.costs import Cost


def worst_directivity(scene: Scene) -> Cost:
    """Return the soft maximum, over the band, of −log directivity."""
    forms, own_power = coupling_forms(scene.array, scene.nodes)
    gains = np.atleast_2d(scene.array.gains_at(scene.nodes))
    rows = scene.look_rows
    blend = scene.blend
    noise = scene.loading * own_power
    noise_powers = noise * np.broadcast_to(squared(gains), (len(scene.nodes), gains.shape[1]))

    def cost(weights: Complex, sharpness: float) -> tuple[float, Complex]:
        currents = gains * weights
        powers, slopes = forms(currents)
        radiated = np.maximum(
            blend @ (powers + noise * np.vecdot(currents, currents).real), TINY_POWER
        )
        fields = rows @ weights
        at_look = np.maximum(squared(fields), 1e-30 * radiated)
        losses = np.log(radiated / at_look)
        emphasis = np.exp(sharpness * (losses - losses.max()))
        total = emphasis.sum()
        shares = (emphasis / radiated) @ blend
        slope = (slopes(shares) * gains.conj()).sum(axis=0) + shares @ noise_powers * weights
        slope -= ((emphasis * fields.conj() / at_look) @ rows).conj()
        return float(losses.max() + np.log(total / len(rows)) / sharpness), slope / total

    return cost
