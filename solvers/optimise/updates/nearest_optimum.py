"""The choice among equally good designs, of the one that the loaded setting belongs to.

Shapes, lower limits and bounded amplitudes have many local optima, such as mirror images. A small
change of the request may lead the solver to another of them, and every channel would then change.
"""

from dataclasses import replace

from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.numerics import Complex
from solvers.optimise.amplitudes import within_amplitudes
from solvers.optimise.design import Design
from solvers.optimise.ranking import measure
from solvers.optimise.updates.allowance import best_scale, distance
from solvers.spec.spec import Spec, loss_ratio

_COVERS_LOOK = 0.5  # of the design's gain: a beam with less at the look was steered elsewhere
_OTHER_OPTIMUM = 0.05  # the distance, beyond twice that of rounding, from which to look for one
_MOST_ADDED_COST_DB = 0.1  # more keeps the loaded optimum for longer, as a better one arises


def is_steered_elsewhere(spec: Spec, loaded: Complex, designed: Complex) -> bool:
    """Whether the `loaded` weights (N,) have far less gain at the look than the `designed` ones."""
    return spec.gain(loaded) < _COVERS_LOOK * spec.gain(designed)


def nearest_optimum(design: Design, loaded: Complex, controls: Controls, effort: Effort) -> Design:
    """Return the optimum next to the `loaded` weights (N,) if it is as good, or else `design`."""
    constraints = design.constraints
    if is_steered_elsewhere(constraints.spec, loaded, design.weights):
        return design
    scaled = design.weights * best_scale(constraints, design.weights, loaded)
    if distance(constraints, loaded, scaled) < _OTHER_OPTIMUM + 2 * controls.rounding_variance:
        return design
    objective = within_amplitudes(design, [loaded], controls)
    found = objective.minimise(constraints, effort.for_side_question())
    near, far = (measure(constraints, each.weights, design.cost) for each in (found, design))
    if not near.is_met or near.cost * loss_ratio(_MOST_ADDED_COST_DB) > far.cost:
        return design
    return replace(
        design,
        weights=controls.in_range(found.weights),
        iterations=design.iterations + found.iterations,
    )
