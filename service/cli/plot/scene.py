"""The beams that any route's response holds or implies, and what the request asked of them."""

import json
import math
from dataclasses import dataclass

import numpy as np
import orjson

from schemas.array import ArrayRequest
from schemas.base import ComplexMatrix
from schemas.calibration import SourcesRequest
from schemas.design import ChannelErrorSpec
from schemas.directions import NullSpec
from schemas.masks import MaskSpec
from schemas.platform import PlatformSpec
from service.cli import clients
from service.cli.antennas import written_out
from service.cli.errors import CommandError
from service.cli.pairs import vector_of
from service.cli.reception import is_signal, with_depths_in_sum
from service.convert.arrays import place_array, wavelength_in
from service.convert.frames import Frames
from service.convert.masks import read_masks
from service.convert.values import read_complex
from service.execution import validate_request
from service.limits.budget import Budget
from service.operation import Json, Operation
from service.report.export import MONOPULSE_BEAMS
from service.routes import OPERATIONS
from solvers.analysis.tolerance.tolerances import USUAL_QUANTILE
from solvers.model.array import Array
from solvers.model.band import NARROWBAND
from solvers.model.look import Look
from solvers.model.numerics import Real
from solvers.spec.nulls import Null
from solvers.spec.requirements import Requirement

_PLACING = tuple(ArrayRequest.model_fields)
# What /v1/pattern needs of a request to give the same pattern.
_SETTING = (*_PLACING, "polarization", "channel_response")
_MAX_TABLE_BEAMS = 7
# The lists of a response whose entries are marked on a plot, with the name of one.
_MARKED = {"nulls": "null", "interferers": "interferer", "sources": "source"}
_FAR_RANGE = 1e9  # stands for the far field, since a pattern with no range takes the look's
_PREFIXES = ("", "k", "M", "G", "T")


@dataclass(frozen=True)
class Beam:
    label: str
    setting: Json
    result: Json  # with `weights` and `look`, and whatever was measured of them


@dataclass(frozen=True, eq=False)
class Scene:
    request: Json
    response: Json
    beams: list[Beam]  # the first is the one whose nulls and masks are marked
    array: Array
    look: Real
    nulls: list[Null]
    masks: list[Requirement]
    url: str | None
    frames: Frames

    @property
    def result(self) -> Json:
        return self.beams[0].result

    @property
    def marks(self) -> dict[str, Json]:
        """The signal, and each null, interferer and other source, by its label."""
        signal = self.response.get("signal")
        return ({"signal": signal} if signal else {}) | {
            f"{noun} {index}": result
            for field, noun in _MARKED.items()
            for index, result in enumerate(self.result.get(field) or ())
            if not (field == "sources" and is_signal(result, signal))
        }

    @property
    def other_components(self) -> list[str]:
        """The polarisations that a null or a mask is about, other than the one that is drawn."""
        limited = [*(self.request.get("nulls") or ()), *(self.request.get("masks") or ())]
        drawn = (self.request.get("pattern") or {}).get("polarization") or "total"
        return sorted({spec.get("polarization") or "total" for spec in limited} - {drawn})

    @property
    def usual_range(self) -> float | None:
        asked = self.request.get("pattern") or {}
        found: float | None = asked.get("range") or self.result["look"].get("range")
        return found

    def at_range(self, distance: float | None) -> Json:
        """Return the fields of a pattern that sample it there. None is the far field."""
        return {} if distance == self.usual_range else {"range": distance or _FAR_RANGE}

    @property
    def quantile(self) -> float | None:
        """The share of built arrays whose level is drawn, where the first beam has errors."""
        if "taps" in self.response or not self._errors:
            return None
        asked = (self.request.get("pattern") or {}).get("quantile")
        return float(asked or self.request.get("min_yield") or USUAL_QUANTILE)

    @property
    def _errors(self) -> Json:
        hardware = self.request.get("hardware") or {}
        return {
            name: hardware[name] for name in ChannelErrorSpec.model_fields if hardware.get(name)
        }

    def levels_db(self, beam: Beam, axes: Json) -> Real:
        """Measure a beam on two axes, with a row for each value of the second."""
        pattern = self._measure(beam, axes, {})
        return np.array(pattern["level_db"]).reshape(pattern["rows"], pattern["columns"])

    def quantile_levels_db(self, axes: Json) -> Real:
        """Return the levels (M,) that the `quantile` of the first beam's arrays stay under."""
        sampling = axes | {"quantile": self.quantile}
        pattern = self._measure(self.beams[0], sampling, {"hardware": self._errors})
        return np.array(pattern["quantile_level_db"])

    def _measure(self, beam: Beam, axes: Json, more: Json) -> Json:
        asked = self.request.get("pattern") or {}
        sampling = _given(asked, "polarization", "range")
        body = {
            **beam.setting,
            **more,
            "weights": beam.result["weights"],
            "look": _given(beam.result["look"], "az_deg", "el_deg", "range"),
            "pattern": sampling | axes,
            "report": "brief",
        }
        pattern: Json = _call("pattern", body, self.url)["pattern"]
        return pattern


def has_pattern(operation: Operation) -> bool:
    if issubclass(operation.request, SourcesRequest):
        return False
    sources = {"weights", "beams", "sum", "taps", "array", "element"}
    return not sources.isdisjoint(operation.response.model_fields)


def read_scene(operation: Operation, given: Json, response: Json, url: str | None) -> Scene:
    """The request that was `given` has been solved, so it is valid."""
    request = written_out(operation.request, given)
    # An antenna is measured by its name, since it may be too large for a request.
    beams = _beams_of(request, _given(given, *_SETTING), response, url)
    first = beams[0]
    array = place_array(validate_request(ArrayRequest, _given(first.setting, *_PLACING))[0]).array
    look = vector_of(first.result["look"])
    specs = [MaskSpec.model_validate(mask) for mask in request.get("masks") or ()]
    platform = request.get("platform")
    frames = Frames.on(None if platform is None else PlatformSpec.model_validate(platform))
    masks = read_masks(specs, frames, Budget(clients.read_settings().limits))
    return Scene(
        request,
        response,
        beams,
        array,
        look,
        [frames.sector(NullSpec.model_validate(null), 0.0) for null in request.get("nulls") or ()],
        [mask.requirement(array, Look(look), NARROWBAND) for mask in masks],
        url,
        frames,
    )


def _given(values: Json, *names: str) -> Json:
    return {name: values[name] for name in names if values.get(name) is not None}


def _call(name: str, body: Json, url: str | None) -> Json:
    encoded = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
    response: Json = json.loads(clients.run(OPERATIONS[name], encoded, url))
    return response


def _beams_of(request: Json, setting: Json, response: Json, url: str | None) -> list[Beam]:
    if "taps" in response:
        return _filter_beams(request, response, setting)
    if "weights" in response:
        return [Beam("pattern", setting, response)]
    if "sum" in response:
        response = with_depths_in_sum(response)
        names = [name for name in MONOPULSE_BEAMS if name in response]
        return [Beam(name.replace("_", " "), setting, response[name]) for name in names]
    if "beams" in response:
        count = len(response["beams"])
        if not count:
            raise CommandError("The page lies past the end of the table, so it has no beam to plot")
        first = int(request.get("first_look") or 0)
        shown = np.linspace(0, count - 1, min(count, _MAX_TABLE_BEAMS)).round().astype(int)
        return [Beam(f"beam {first + at}", setting, response["beams"][at]) for at in shown]
    # A thinned array or a modelled element has no weights until it is steered.
    single = {"kind": "linear", "nx": 1, "dx": 1, "unit": "wavelength"}
    setting = _given(request, *_SETTING)
    setting["array"] = response.get("array") or single | {"element": response["element"]}
    steering = {"look": response.get("look", {"az_deg": 0}), **_given(request, "taper", "platform")}
    plain = _call("weights", {**setting, **steering, "report": "brief"}, url)
    return [Beam("pattern", setting, plain)]


def _filter_beams(request: Json, response: Json, setting: Json) -> list[Beam]:
    """Return the weights that a bank of filters applies at the band's centre and edges."""
    taps = read_complex(ComplexMatrix.model_validate(response["taps"]))
    low_hz = request["band"]["low_hz"]
    high_hz = request["band"]["high_hz"]
    if request["array"]["unit"] == "wavelength":  # or the array would grow with the frequency
        setting = _given(request, *_SETTING)
        parsed = ArrayRequest.model_validate(_given(setting, *_PLACING))
        metres = wavelength_in("m", parsed.frequency_hz, parsed.wave_speed_m_s)
        lengths = _given(setting["array"], "dx", "dy", "radius", "x", "y", "z")
        scaled = {name: (np.array(length) * metres).tolist() for name, length in lengths.items()}
        setting = setting | {"array": setting["array"] | scaled | {"unit": "m"}}
    beams = []
    for frequency_hz in dict.fromkeys([(low_hz + high_hz) / 2, low_hz, high_hz]):
        cycles = (frequency_hz - (request.get("carrier_hz") or 0)) / request["sample_rate_hz"]
        weights = taps @ np.exp(-2j * np.pi * cycles * np.arange(taps.shape[1]))
        result = response | {"weights": {"re": weights.real.tolist(), "im": weights.imag.tolist()}}
        beams.append(Beam(_hertz(frequency_hz), setting | {"frequency_hz": frequency_hz}, result))
    return beams


def _hertz(frequency_hz: float) -> str:
    thousands = min(max(math.floor(math.log10(frequency_hz) / 3), 0), len(_PREFIXES) - 1)
    return f"{frequency_hz / 1000**thousands:.5g} {_PREFIXES[thousands]}Hz"
