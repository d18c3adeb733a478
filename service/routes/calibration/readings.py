"""POST /v1/calibration/plan"""

from collections.abc import Iterator

import numpy as np

from schemas.calibration import CalibrationPlanRequest, CalibrationPlanResponse
from schemas.design import ChannelErrorSpec, HardwareSpec
from service.convert.calibration import Bench, read_bench
from service.convert.hardware import read_controls
from service.convert.values import write_complex
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.calibration_notices import bench_notices, unseen_notices
from service.report.response_size import check_plan_size
from service.report.warnings import Notice, write_warnings
from solvers.estimation.plan import plan_readings
from solvers.estimation.readings.powers import SAFE_READINGS
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Integer

_READINGS_PER_CHANNEL = 8
_LEAST_DEFAULT_COUNT = 32
# A search of measured states holds several for each weight.
_MEASURED_ENTRIES = 4
_WITHOUT_EFFECT = (*ChannelErrorSpec.model_fields, "max_loss_db", "true_time_delay")


def plan(request: CalibrationPlanRequest, budget: Budget) -> Solve:
    """Plan the settings under which a power meter and one source determine the gains.

    Load each row of codes in turn, and read the power. Then send `weights`, with the powers as
    `readings_db`, to /v1/calibration. With `hybrid` subarrays, leave the subarrays' weights at 1.
    """
    bench = read_bench(request, budget, by_subarrays=request.array.shares_weights)
    controls = read_controls(request.hardware, bench.working, np.ones(len(bench.working)))
    channels = len(bench.start)
    count = request.count or max(_READINGS_PER_CHANNEL * channels, _LEAST_DEFAULT_COUNT)
    entries = count * request.array.element_count
    entries *= _MEASURED_ENTRIES if controls.is_measured else 1
    budget.check("max_matrix_entries", entries, "count", "Plan fewer readings.")
    check_plan_size(request, count, budget)

    def solve() -> Json:
        signals = bench.on_channels(bench.start * bench.responses[:, 0])
        planned = plan_readings(controls, signals, count, request.seed)
        if planned.is_ambiguous:
            raise _ambiguity(request.hardware, channels)
        setting = planned.setting
        return {
            "weights": write_complex(setting.weights[:, bench.channel_of] * (bench.own_gains != 0)),
            "phase_code": _write_codes(setting.phase_codes, bench),
            "attenuation_code": _write_codes(setting.attenuation_codes, bench),
            "warnings": write_warnings(_notices(request, bench, count)),
        }

    return solve


def _write_codes(codes: Integer | None, bench: Bench) -> Integer | tuple[()]:
    return () if codes is None else codes[:, bench.channel_of].flatten()


def _ambiguity(hardware: HardwareSpec | None, channels: int) -> InfeasibleError:
    if channels == 2 and hardware and hardware.phase_only:
        return InfeasibleError(
            "hardware.phase_only",
            "Under phases alone, powers cannot tell which of two channels is the stronger. Allow "
            "other amplitudes, or take complex `readings`.",
        )
    return InfeasibleError(
        "hardware.phase_states" if hardware and hardware.phase_states else "hardware.phase_bits",
        "These states give only real weights, under which the gains and their mirror image give "
        "the same powers. Powers alone need a state near 90°, such as two bits have. Otherwise, "
        "take complex `readings` under random signs.",
    )


def _notices(request: CalibrationPlanRequest, bench: Bench, count: int) -> Iterator[Notice]:
    needed = SAFE_READINGS * len(bench.start)
    if count < needed:
        yield Notice(
            "undetermined",
            f"{count} powers may not determine {len(bench.start)} gains. Set `count` to at least "
            f"{needed}, and better {2 * needed}.",
        )
    yield from unseen_notices(bench)
    yield from bench_notices(request, bench)
    hardware = request.hardware
    if unused := [f"hardware.{name}" for name in _WITHOUT_EFFECT if getattr(hardware, name, None)]:
        yield Notice("unused_field", f"A plan does not depend on {', '.join(unused)}.")


OPERATION = Operation(
    "plan",
    "/v1/calibration/plan",
    "Plan the readings of a power meter",
    CalibrationPlanRequest,
    CalibrationPlanResponse,
    plan,
)
