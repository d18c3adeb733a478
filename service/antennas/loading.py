"""An antenna's file, checked and converted as far as it can be before any request."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pydantic import ValidationError

from schemas.antennas import AntennaFile
from schemas.calibration import CalibrationResponse
from schemas.design import ChannelErrorSpec, HardwareSpec
from service.antennas.folder import AntennaFileError, AntennaFiles
from service.convert.arrays import check_array_size, prepare_array
from service.convert.channel_response import read_response
from service.convert.front_end import read_subarrays
from service.convert.hardware import read_controls
from service.convert.named import Antenna, set_antennas
from service.errors.problems import ProblemError, from_validation
from service.files.reading import quoted
from service.files.text.decoding import decode
from service.limits.budget import Budget
from service.operation import Json
from service.settings import Settings
from solvers.model.errors import RefusalError

_CALIBRATION_ERRORS = CalibrationResponse.model_fields.keys() & ChannelErrorSpec.model_fields.keys()
_CALIBRATION_ONLY = CalibrationResponse.model_fields.keys() - AntennaFile.model_fields.keys()


def load_antennas(files: AntennaFiles, settings: Settings) -> None:
    """Make `files` the antennas of this process, or raise AntennaFileError."""
    antennas = []
    for name, data in files.items():
        with _naming_file(name):
            antennas.append(Antenna(name, hashlib.sha256(data).hexdigest(), _parse(data)))
    set_antennas(antennas, settings.antenna_cache_bytes)
    for antenna in antennas:
        with _naming_file(antenna.name):
            _prepare(antenna, Budget(settings.limits))


@contextmanager
def _naming_file(name: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        cause = from_validation(error).detail.replace("this route", "an antenna")
    except RefusalError as refusal:
        cause = f"{refusal.field}: {refusal.message}"
    except ProblemError as problem:
        cause = " ".join(f"{field}: {message}" for field, message in problem.errors)
    except ValueError as error:
        cause = str(error)
    else:
        return
    raise AntennaFileError(f"In the antenna file {name}.json: {cause}")


def _parse(data: bytes) -> AntennaFile:
    try:
        given = json.loads(decode(data)[0], object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"It is not valid JSON: {error}") from None
    except RecursionError:
        raise ValueError("It nests too deeply") from None
    if not isinstance(given, dict):
        raise ValueError("It must hold a JSON object, with `array`")
    own = {name: value for name, value in given.items() if name not in _CALIBRATION_ONLY}
    spec = AntennaFile.model_validate(own)
    errors = {name: given[name] for name in _CALIBRATION_ERRORS if name in given}
    return _with_errors(spec, ChannelErrorSpec.model_validate(errors))


def _without_repeats(pairs: list[tuple[str, object]]) -> Json:
    """Refuse a second `failed` or the like, which would take the place of the first unseen."""
    fields: Json = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"The field {quoted(name)} is given twice in one object")
        fields[name] = value
    return fields


def _with_errors(spec: AntennaFile, errors: ChannelErrorSpec) -> AntennaFile:
    """Return the antenna with a calibration's errors in its hardware.

    An error that the hardware states may include drift, which no calibration sees, so the larger of
    the two counts.
    """
    if not errors.has_errors:
        return spec
    hardware = spec.hardware or HardwareSpec()
    larger = {name: error for name, error in errors if error > getattr(hardware, name)}
    return spec.model_copy(update={"hardware": hardware.model_copy(update=larger)})


def _prepare(antenna: Antenna, budget: Budget) -> None:
    """Convert the parts that need no frequency, which finds the faults in their values."""
    spec = antenna.spec
    check_array_size(spec.array, budget)
    working = prepare_array(antenna)
    if spec.channel_response is not None:
        read_response(spec.channel_response, working, 1.0)
    if spec.array.shares_weights and (subarrays := read_subarrays(spec.array)):
        working = subarrays.means(working.astype(np.float64)) > 0
    read_controls(spec.hardware, working, np.ones(len(working)))
