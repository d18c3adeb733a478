"""A request that names an antenna, as the same request with the antenna's parts in it."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, get_args

from schemas.array import AntennaChoice, ArrayRequest, ArraySpec
from schemas.base import ComplexMatrix, Request
from schemas.channel_response import ChannelResponseSpec
from schemas.design import HardwareSpec
from service.convert.named import ANTENNAS, Antenna
from service.errors.problems import ProblemError, field_problem, from_refusal
from service.files.reading import quoted
from service.limits.budget import Budget, OutgrownError
from service.operation import Json
from service.report.warnings import Notice, write_warnings
from solvers.model.errors import InvalidInputError

NAMING_FIELDS = tuple(AntennaChoice.model_fields)
_UNSET: tuple[object, ...] = (None, [])
# The elements' own tables are moved to their phase centres at each new frequency. If that outlasted
# the inline lane's timer, it would be tried there again and again, and never be kept.
_OWN_PATTERN_WEIGHT = 4


@dataclass(frozen=True, eq=False)
class NamedParts:
    """What an antenna adds to one request."""

    antenna: Antenna
    fields: dict[str, Request]  # the validated parts, by their names in the request
    drops_response: bool  # whether it has a channel response that the route does not take

    def check_lane(self, budget: Budget) -> None:
        """Leave the inline lane if the parts are large, as the request would with them in its body.

        The lane's timer cannot interrupt a single step on a whole table.
        """
        matrices: list[ComplexMatrix | None] = []
        if isinstance(hardware := self.fields.get("hardware"), HardwareSpec):
            matrices += [hardware.phase_states, hardware.attenuation_states]
        if isinstance(response := self.fields.get("channel_response"), ChannelResponseSpec):
            matrices.append(response.gain)
        entries = self.antenna.pattern_entries
        if self.antenna.spec.array.elements:
            entries *= _OWN_PATTERN_WEIGHT
        entries += sum(len(each.re) for each in matrices if each)
        if entries > budget.allowed_entries:
            raise OutgrownError(0.0)

    def add_to(self, response: Json) -> None:
        """Add the digest to the top of a `response`, and a warning of any part that was left."""
        response["antenna_digest"] = self.antenna.digest
        if self.drops_response:
            message = (
                "This route takes no channel_response, so it left out that of antenna "
                f"{quoted(self.antenna.name)}. Gains that it measures include that response, and "
                "its other results are for channels that have none."
            )
            response["warnings"] += write_warnings([Notice("unused_field", message)])

    def explain(self, problem: ProblemError) -> ProblemError:
        """Return `problem`, and say in it which of its fields the request itself did not have."""
        remarks = [self._remark(field, message) for field, message in problem.errors]
        errors = [
            (field, f"{message.rstrip('.')}. {remark}" if remark else message)
            for (field, message), remark in zip(problem.errors, remarks, strict=True)
        ]
        detail = " ".join([problem.detail, *dict.fromkeys(filter(None, remarks))])
        return ProblemError(problem.code, detail, errors, problem.status)

    def _remark(self, field: str, message: str) -> str:
        name = quoted(self.antenna.name)
        part = field.partition(".")[0]
        if part in self.fields:
            return f"`{part}` comes from the file of antenna {name}."
        if field == "frequency_hz" and message.startswith("Required"):
            return f"Antenna {name} holds no frequency, so give it in the request."
        return ""


def named_parts(model: type[Request], given: Json) -> NamedParts | None:
    """Return the parts for the fields `given` of a request, or None if it names no antenna."""
    if given.get("antenna") in _UNSET or not issubclass(model, ArrayRequest):
        return None
    also_failed = None
    # A lone name needs no check of its own, and a control loop saves the time.
    if given.get("also_failed") or not isinstance(given["antenna"], str):
        naming = {name: given[name] for name in NAMING_FIELDS if name in given}
        also_failed = AntennaChoice.model_validate(naming).also_failed
    if given.get("array") not in _UNSET:
        raise _invalid("antenna", "Takes the place of `array`; give only one of them")
    antenna = ANTENNAS.get(given["antenna"])
    if antenna is None:
        raise unknown_antenna(given["antenna"], list(ANTENNAS))
    spec = antenna.spec
    fields: dict[str, Request] = {"array": _with_failed(spec.array, also_failed)}
    takes = _parts_taken(model)
    offered = {
        "hardware": spec.hardware if takes.controls else antenna.errors,
        "channel_response": spec.channel_response,
    }
    for name, part in offered.items():
        if part is not None and name in takes.fields and given.get(name) in _UNSET:
            fields[name] = part
    drops_response = spec.channel_response is not None and "channel_response" not in takes.fields
    return NamedParts(antenna, fields, drops_response)


def unknown_antenna(name: str, known: list[str]) -> ProblemError:
    return _invalid("antenna", describe_unknown(name, known))


def describe_unknown(name: str, known: list[str]) -> str:
    if not known:
        return f"There is no antenna {quoted(name)}, nor any other; see NULLSTEER_ANTENNAS"
    return f"There is no antenna {quoted(name)}; the names are {', '.join(map(repr, known))}"


class _Taken(NamedTuple):
    fields: frozenset[str]
    controls: bool  # whether `hardware` has the controls, and not only the errors


@cache
def _parts_taken(model: type[Request]) -> _Taken:
    hardware = model.model_fields.get("hardware")
    controls = hardware is not None and HardwareSpec in get_args(hardware.annotation)
    return _Taken(frozenset(model.model_fields), controls)


def _with_failed(array: ArraySpec, also_failed: list[int] | None) -> ArraySpec:
    if not also_failed:
        return array
    failed = sorted({*(array.failed or ()), *also_failed})
    count = array.element_count
    if failed[-1] >= count:
        raise _invalid("also_failed", f"Index {failed[-1]} is past the last element, {count - 1}")
    if len(failed) == count:
        message = "Every element has failed; at least one must work."
        raise field_problem("infeasible", "also_failed", message)
    return array.model_copy(update={"failed": failed})


def _invalid(field: str, message: str) -> ProblemError:
    return from_refusal(InvalidInputError(field, message))
