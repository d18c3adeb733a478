"""The cuts that between them pass through the look, the nulls and the masks."""

import math
from dataclasses import dataclass

import numpy as np

from service.cli import pairs
from service.cli.pairs import vector_of
from service.cli.plot.scene import Scene
from service.operation import Json
from solvers.model.directions import AZ_EL, THETA_PHI, AnglePair
from solvers.model.numerics import Real

_MAX_CUTS = 5
_SAMPLES_PER_LOBE = 8
_STEPS_PER_DEG = (4, 50)  # the least and the most
_ON_CUT = 2e-4  # the distance between unit vectors, about 0.01°
_LOW_THETA_DEG = 45  # a look that is lower than this is steered by its bearing
_SYMBOLS = {"az_deg": "azimuth", "el_deg": "elevation", "theta_deg": "θ", "phi_deg": "φ"}


@dataclass(frozen=True, eq=False)
class Cut:
    """A path on which one angle of a pair runs, and the other is fixed."""

    field: str  # the angle that runs
    fixed_deg: float
    angles_deg: Real
    through: str  # what it was chosen to show
    range: float | None  # in the array's unit; None is the far field

    @property
    def name(self) -> str:
        return _SYMBOLS[self.field]

    @property
    def title(self) -> str:
        fixed_deg = round(self.fixed_deg, 1) + 0
        near = f" and range {self.range:g}" if self.range else ""
        return f"Through {self.through}, at {_SYMBOLS[self._other_field]} {fixed_deg:g}°{near}"

    @property
    def _other_field(self) -> str:
        fields, runs = _pair_of(self.field)[1:]
        return fields[1 - runs]

    @property
    def axes(self) -> Json:
        start, stop = self.angles_deg[[0, -1]].tolist()
        return {
            self.field: {"start": start, "stop": stop, "count": len(self.angles_deg)},
            self._other_field: {"start": self.fixed_deg, "stop": self.fixed_deg, "count": 1},
        }

    def directions(self, angles_deg: Real) -> Real:
        pair, _, runs = _pair_of(self.field)
        angles = [angles_deg, np.array(self.fixed_deg)]
        return pair.directions(*(angles[::-1] if runs else angles))

    def angle_of(self, result: Json) -> float | None:
        """Return where a response's direction is on the cut, if it is."""
        if result.get("range") != self.range:
            return None
        pair, _, runs = _pair_of(self.field)
        direction = vector_of(result)
        angle_deg = float(pair.angles(direction)[runs])
        for candidate_deg in (angle_deg, angle_deg + 360, -angle_deg):
            is_shown = self.angles_deg[0] - 1e-6 <= candidate_deg <= self.angles_deg[-1] + 1e-6
            offset = self.directions(np.array(candidate_deg)) - direction
            if is_shown and np.linalg.norm(offset) < _ON_CUT:
                return candidate_deg
        return None


def _pair_of(field: str) -> tuple[AnglePair, pairs.Pair, int]:
    pair, fields = (AZ_EL, pairs.AZ_EL) if field in pairs.AZ_EL else (THETA_PHI, pairs.THETA_PHI)
    return pair, fields, fields.index(field)


def choose_cuts(scene: Scene) -> list[Cut]:
    """Return the main cuts through the look, and one for each null or mask that those miss."""
    least_margins = scene.result.get("masks") or []
    at_look = scene.result["look"] | {"range": scene.usual_range}
    aperture = scene.array.aperture
    is_front_only = (
        aperture.lies_in_xy
        and scene.array.layout.normals is None
        and "element" not in scene.response
        and all(vector_of(at)[2] > -1e-9 for at in [at_look, *least_margins, *scene.marks.values()])
    )

    def through(field: str, name: str, result: Json) -> Cut:
        pair, _, runs = _pair_of(field)
        reach = 90 if field == "el_deg" or is_front_only else 180
        span = (0, 360) if field == "phi_deg" else (-reach, reach)
        asked = (scene.request.get("pattern") or {}).get(field)
        if asked and asked["count"] > 1 and asked["start"] != asked["stop"]:
            span = min(asked["start"], asked["stop"]), max(asked["start"], asked["stop"])
        lobes_per_deg = math.radians(aperture.diameter)
        steps_per_deg = int(np.clip(math.ceil(_SAMPLES_PER_LOBE * lobes_per_deg), *_STEPS_PER_DEG))
        angles_deg = np.linspace(*span, math.ceil(max(span[1] - span[0], 180) * steps_per_deg) + 1)
        fixed_deg = round(float(pair.angles(vector_of(result).round(12) + 0)[1 - runs]), 9)
        fixed_deg = fixed_deg % 360 if field == "theta_deg" else fixed_deg
        return Cut(field, fixed_deg, angles_deg, name, result.get("range"))

    fields = _main_fields(scene)
    look = f"the look of {scene.beams[0].label}" if "beams" in scene.response else "the look"
    cuts = [through(field, look, at_look) for field in fields]
    for index, (mask, least) in enumerate(zip(scene.masks, least_margins, strict=True)):
        holds = mask.region.contains
        if holds and max(holds(cut.directions(cut.angles_deg)).sum() for cut in cuts) < 2:
            options = [through(field, f"mask {index}", least) for field in _SYMBOLS]
            cuts.append(max(options, key=lambda cut: holds(cut.directions(cut.angles_deg)).sum()))
    for name, result in scene.marks.items():
        if all(cut.angle_of(result) is None for cut in cuts):
            cuts.append(through(fields[0], name, result))
    return cuts[:_MAX_CUTS]


def _main_fields(scene: Scene) -> list[str]:
    """Return the angles to cut along, the most telling first."""
    request = scene.request
    aperture = scene.array.aperture
    is_spherical = pairs.request_pair(request) == pairs.THETA_PHI and not request.get("shape")
    if aperture.dimensions == 1 and "element" not in scene.response:
        is_upright = abs(aperture.axes[0, 1]) > math.sqrt(0.5)
        return ["theta_deg" if is_spherical else "el_deg" if is_upright else "az_deg"]
    is_low = float(THETA_PHI.angles(scene.look)[0]) > _LOW_THETA_DEG
    if is_low and (is_spherical or request["array"]["kind"] == "circular"):
        return ["phi_deg", "theta_deg"]
    if any(mask.get("along") in ("el", "elevation") for mask in request.get("masks") or ()):
        return ["el_deg", "az_deg"]
    return ["theta_deg"] if is_spherical else ["az_deg", "el_deg"]
