"""A response's directions in the pair of coordinates that the request used."""

from collections.abc import Mapping

import numpy as np

from schemas.directions import PAIRS
from service.operation import Json
from solvers.model import directions
from solvers.model.numerics import Real

Pair = tuple[str, str]
AZ_EL, THETA_PHI, U_V, EARTH = PAIRS
COORDINATES = {name for pair in PAIRS for name in pair}
_SAME_DIRECTION = 1e-9  # the distance between two unit vectors
_TO_VECTOR = {
    AZ_EL: directions.from_az_el,
    THETA_PHI: directions.from_theta_phi,
    U_V: directions.from_uv,
}


def pair_of(spec: object) -> Pair | None:
    """Return the pair that a direction, a grid or a mask is given in, if it names one."""
    if not isinstance(spec, Mapping):
        return None
    given = {
        name.replace("_min_", "_").replace("_max_", "_").removeprefix("polygon_")
        for name, value in spec.items()
        if value not in (None, [])
    }
    return next((pair for pair in PAIRS if not given.isdisjoint(pair)), None)


def request_pair(request: Json) -> Pair:
    """Return the pair of the look, or else of the first direction that the request has."""
    specs = [request.get("look"), request.get("look_grid"), request.get("coverage")]
    specs += [*(request.get("looks") or ()), *(request.get("nulls") or ())]
    return next(filter(None, map(pair_of, specs)), AZ_EL)


def vector_of(result: Json) -> Real:
    return directions.from_az_el(np.array(result["az_deg"]), np.array(result["el_deg"]))


def in_pair(result: Json, spec: object, default: Pair) -> dict[str, float]:
    """Return where `result` is, in the pair of `spec`, which is what the request said of it."""
    pair = pair_of(spec) or default
    if pair == EARTH:
        return {name: float(result[name]) for name in EARTH}
    vector = vector_of(result)
    if isinstance(spec, Mapping) and isinstance(spec.get(pair[0]), int | float):
        # A direction has several spellings, such as φ = 270° and φ = −90°. Keep the user's own.
        given = {name: float(spec.get(name) or 0) for name in pair}
        if (
            np.linalg.norm(_TO_VECTOR[pair](*map(np.array, given.values())) - vector)
            < _SAME_DIRECTION
        ):
            return given
    if pair == THETA_PHI:
        theta_deg, phi_deg = directions.to_theta_phi(vector)
        return {"theta_deg": float(theta_deg), "phi_deg": round(float(phi_deg), 9) % 360}
    if pair == U_V and vector[2] > -_SAME_DIRECTION:  # u and v name only the front
        return {"u": float(vector[0]), "v": float(vector[1])}
    return {name: float(result[name]) for name in AZ_EL}
