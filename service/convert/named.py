"""The named antennas of this process, and the conversions of their parts that it keeps."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

from schemas.antennas import AntennaFile
from schemas.base import Request
from schemas.design import ChannelErrorSpec
from service.convert.recent import Recent, Value
from service.settings import ANTENNA_CACHE_BYTES

COMPLEX_BYTES = 16


@dataclass(frozen=True, eq=False)
class Antenna:
    name: str
    digest: str  # the SHA-256 of its file, in hexadecimal
    spec: AntennaFile

    @cached_property
    def errors(self) -> ChannelErrorSpec | None:
        """The random errors alone, for the routes that set no hardware."""
        hardware = self.spec.hardware
        if hardware is None or not hardware.has_errors:
            return None
        stated = hardware.model_dump(include=set(ChannelErrorSpec.model_fields))
        return ChannelErrorSpec.model_validate(stated)

    @cached_property
    def pattern_entries(self) -> int:
        """The complex values in its elements' tables, once a vector has three Cartesian parts."""
        patterns = self.spec.array.patterns
        scalars = sum(len(each.field.re) for each in patterns if each.field)
        vectors = sum(len(each.field_theta.re) for each in patterns if each.field_theta)
        return scalars + 3 * vectors


_antennas: dict[str, Antenna] = {}
# The parts that live as long as the process, by their identity. Comparing their values would take
# as long as converting them.
_part_ids: set[int] = set()
_conversions = Recent(ANTENNA_CACHE_BYTES)

ANTENNAS: Mapping[str, Antenna] = MappingProxyType(_antennas)


def set_antennas(antennas: Iterable[Antenna], cache_bytes: int = ANTENNA_CACHE_BYTES) -> None:
    """Make these the antennas that requests in this process can name."""
    _antennas.clear()
    _part_ids.clear()
    _conversions.clear()
    _conversions.capacity_bytes = cache_bytes
    for antenna in antennas:
        _antennas[antenna.name] = antenna
        _part_ids.update(id(part) for _, part in antenna.spec if part is not None)


def kept(part: Request, key: Hashable, convert: Callable[[], Value], size_bytes: int) -> Value:
    """Return `convert()`, which is done only once if `part` belongs to a named antenna.

    `part` is an array, hardware or a channel response. `key` holds all else that the result depends
    on. Requests share the result, so do not write to it.
    """
    if id(part) not in _part_ids:
        return convert()
    return _conversions.get((id(part), key), convert, size_bytes)
