"""Why no weights can make a request's nulls, in words for the caller."""

from functools import partial

import numpy as np

from solvers.model.array import Array
from solvers.model.errors import InfeasibleError
from solvers.model.look import Look
from solvers.model.numerics import (
    ROUNDING_SHARE,
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Real,
    blocks,
    squared,
)
from solvers.model.probes import Probes
from solvers.spec.spec import LEAST_LOOK_SHARE, Spec


def likeness(array: Array, look: Look, probes: Probes) -> Real:
    """Return how alike the responses to `look` and to each probe are, from 0 to 1, (M,)."""
    result = np.empty(len(probes))
    for block in blocks(len(probes), array.radiators.count):
        part = probes[block]
        at_look, which = look.references(part)
        look_rows = array.rows(at_look)[which]
        rows = _likest_component(array.component_rows(part), look_rows)
        norms = squared(rows).sum(axis=1) * squared(look_rows).sum(axis=1)
        result[block] = squared(np.vecdot(rows, look_rows)) / np.maximum(norms, TINY_POWER)
    return result


def _likest_component(rows: Complex, look_rows: Complex) -> Complex:
    """Return the component (M, N) of `rows` (C, M, N) that comes nearest to `look_rows` (M, N)."""
    if len(rows) == 1:
        return np.asarray(rows[0])
    each = rows.swapaxes(0, 1)
    inverses = np.linalg.pinv(each @ each.conj().mT, ROUNDING_SHARE, hermitian=True)
    mixes = look_rows[:, None] @ each.conj().mT @ inverses
    sizes = np.maximum(np.linalg.norm(mixes, axis=2, keepdims=True), TINY_FIELD)
    return np.asarray((mixes / sizes @ each)[:, 0])


def refuse_nulls_on_look(spec: Spec) -> None:
    """Refuse a null that holds a direction whose level is over its depth whatever the weights."""
    array = spec.array
    look = spec.look
    for index, (null, requirement) in enumerate(
        zip(spec.nulls.nulls, spec.nulls.requirements, strict=True)
    ):
        probes, values = requirement.region.peaks(partial(likeness, array, look))
        if array.working_count == 1 or values.max() <= 1 - LEAST_LOOK_SHARE:
            continue
        image = probes[values.argmax(0, keepdims=True)]
        look_rows = array.rows(look.references(image)[0])
        at_image = np.linalg.norm(_likest_component(array.component_rows(image), look_rows))
        if at_image <= requirement.upper * np.linalg.norm(look_rows):
            continue
        name = f"nulls[{index}]"
        if null.is_point and spec.nulls.band is None:
            raise InfeasibleError(
                name,
                f"The array cannot tell {name} from the look direction: it lies on the look, or "
                "on a grating lobe or mirror image of it. Move the null or the look.",
            )
        raise InfeasibleError(
            name,
            f"{name} covers the look direction, or a grating lobe or mirror image of it. Move or "
            "narrow the null, or narrow the band.",
        )


def too_many_nulls(spec: Spec) -> InfeasibleError:
    """Return the refusal of point nulls that no weights can bring to their depths together."""
    count = spec.array.working_count
    channels = "subarrays" if spec.array.feed else "elements"
    is_parallel = spec.array.radiators.patterns.is_parallel
    twice = "" if is_parallel else " A null of both polarisations counts twice."
    if len(spec.nulls.points[0]) >= count:
        return InfeasibleError(
            "nulls",
            f"{count} working {channels} can hold at most {count - 1} exact nulls, and cannot "
            f"bring these to their depths either.{twice} Ask for fewer, or for less depth.",
        )
    return InfeasibleError(
        "nulls",
        "Together the nulls cancel the look direction by more than 60 dB. "
        "Ask for fewer, or move them away from the look.",
    )
