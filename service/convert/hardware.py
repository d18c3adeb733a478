"""A request's `hardware` as the controls that solvers can set."""

from functools import partial

import numpy as np

from schemas.base import ComplexMatrix
from schemas.design import HardwareSpec
from service.convert.named import kept
from service.convert.values import read_complex
from solvers.model.controls import Attenuator, Controls
from solvers.model.errors import InvalidInputError
from solvers.model.measured_controls import MeasuredControls
from solvers.model.numerics import BoolArray, Real
from solvers.model.state_tables import StateTable

# Of a channel's strongest state.
_LEAST_GAIN = 1e-9
_MOST_GAIN = 1e9
_STATE_BYTES = 150  # with what its table keeps for searches


def read_controls(spec: HardwareSpec | None, working: BoolArray, taper: Real) -> Controls:
    if spec is None:
        return Controls(working, taper)
    attenuator = None
    if spec.attenuation_step_db:
        attenuator = Attenuator(spec.attenuation_step_db, spec.attenuation_code_count - 1)
    max_loss_db = Controls.max_loss_db if spec.max_loss_db is None else spec.max_loss_db
    common = working, taper, spec.phase_only, spec.phase_bits, attenuator, max_loss_db
    if not spec.is_measured:
        return Controls(*common)
    return MeasuredControls(
        *common,
        phase_table=_state_table(spec, "phase_states", working),
        attenuation_table=_state_table(spec, "attenuation_states", working),
    )


def _state_table(hardware: HardwareSpec, name: str, working: BoolArray) -> StateTable | None:
    spec: ComplexMatrix | None = getattr(hardware, name)
    if spec is None:
        return None
    # A row that all the channels share is the same whichever of them have failed.
    key = name, (working.tobytes() if spec.rows > 1 else None)
    read = partial(_read_table, spec, f"hardware.{name}", working)
    return kept(hardware, key, read, _STATE_BYTES * len(spec.re))


def _read_table(spec: ComplexMatrix, field: str, working: BoolArray) -> StateTable:
    if spec.rows not in (1, len(working)):
        hint = " It seems to be transposed." * (spec.columns in (1, len(working)))
        raise InvalidInputError(
            field,
            f"Has {spec.rows} rows for {len(working)} channels. Give one row for all or one for "
            f"each, and a column for each code.{hint}",
        )
    states = read_complex(spec)
    strongest = np.abs(states).max(axis=1)
    # A failed channel is never set, so its row may hold anything.
    is_used = working if spec.rows > 1 else np.ones(1, bool)
    is_bad = is_used & ((strongest < _LEAST_GAIN) | (strongest > _MOST_GAIN))
    if is_bad.any():
        row = int(is_bad.argmax())
        if not strongest[row]:
            remedy = "List that channel in array.failed." * (spec.rows > 1)
            raise InvalidInputError(field, f"Row {row} has only states of zero. {remedy}".strip())
        raise InvalidInputError(field, f"Row {row} must peak between 1e-9 and 1e9, as linear gains")
    states[~is_used] = states[is_used.argmax()]
    return StateTable(states)
