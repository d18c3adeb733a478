"""The five papers' own cases, solved here. The manual sets them beside the published figures."""

import numpy as np

from benchmarks.timing import row, table
from tests.support import channels, oracle
from tests.support.calls import call, example, line


def _depth(response):
    return f"{response['nulls'][0]['depth_db']:.1f} dB in {response['solver']['iterations']} steps"


def _vasylkiv():
    by_phases = example("weights", 5)
    on_bits = {**by_phases, "hardware": {"phase_only": True, "phase_bits": 4}}
    yield "interpolation", _depth(call("weights", {**by_phases, "hardware": None}))
    yield "the same, phase-only", _depth(call("weights", by_phases))
    yield "the same, 4 bits", _depth(call("weights", on_bits))
    yield "projection on those bits", _depth(call("weights", {**on_bits, "method": "projection"}))
    yield "grid", _depth(call("weights", example("weights", 6)))
    for gamma in (0, 0.003, 3):
        notched = call("shaped", {**example("shaped", 3), "gamma": gamma})
        yield f"a notch with γ = {gamma}", _depth(notched)


def _edges_and_centre(directivity_dbi):
    levels_dbi = np.take(directivity_dbi, [0, len(directivity_dbi) // 2, -1])
    return ", ".join(f"{level_dbi:.1f}" for level_dbi in levels_dbi) + " dBi"


def _bashly():
    tones = call("wideband", example("wideband", 2))["spectrum"]
    yield "the plain beam", _edges_and_centre(tones["narrowband_directivity_dbi"])
    yield "energy at three frequencies", _edges_and_centre(tones["directivity_dbi"])
    for method in ("energy", "maximin"):
        response = call("wideband", {**example("wideband", 1), "method": method})
        levels = _edges_and_centre(response["spectrum"]["directivity_dbi"])
        worst = f"worst {response['worst_directivity_dbi']:.1f} dBi"
        null = f"null {response['nulls'][0]['depth_db']:.1f} dB"
        yield f"{method} over the band", f"{levels}; {worst}; {null}"


def _erokhin():
    for method in ("direct", "beamspace", "least_squares"):
        for az_deg in (0, 20):
            request = {**example("fir", 1), "method": method, "look": {"az_deg": az_deg}}
            nulls = call("fir", request)["nulls"]
            means = ", ".join(f"{null['mean_depth_db']:.1f}" for null in nulls)
            worst_db = max(null["depth_db"] for null in nulls)
            yield f"{method}, look {az_deg}°", f"means {means} dB; worst {worst_db:.1f} dB"


def _mean_at_broadside(response, figure):
    return np.mean([layout["scans"][0][figure] for layout in response["realizations"]])


def _yurtsev():
    study = {**example("thinning", 2), "realizations": 20, "scan": [{"az_deg": 0}]}
    figures = "directivity_dbi", "directivity_times_fill_dbi", "sidelobe_az_db", "beamwidth_az_deg"
    for keep in (400, 320, 160):
        response = call("thinning", {**study, "keep": keep})
        means = (f"{figure} {_mean_at_broadside(response, figure):.1f}" for figure in figures)
        yield f"{keep} of 400 at random", ", ".join(means)
    for name, number in (("240 of 400", 1), ("154 of 200 in a line", 3)):
        request = example("thinning", number)
        drawn = call("thinning", {**request, "method": "random", "realizations": 100})
        best = call("thinning", request)
        yield f"{name}, the best of 100 at random", f"{drawn['peak_sidelobe_db']:.1f} dB"
        yield f"{name}, optimised", f"{best['peak_sidelobe_db']:.1f} dB"
    for number in (1, 2):
        response = call("yagi", example("yagi", number))
        impedance_ohm = complex(*response["impedance_ohm"].values())
        yield f"Yagi example {number}", f"{impedance_ohm:.1f} Ω, {response['gain_dbi']:.2f} dBi"


def _interpolation_error(method, from_axis_deg):
    """Return the RMS error of the real part of the channels, for a source of amplitude 1."""
    source = oracle.az_el(90.0 - from_axis_deg, 0.0).reshape(1, 3)
    side = {"u_min": 0} if from_axis_deg < 90 else {"u_max": 0}
    request = {"array": line(31, 0.9), "upsample": 16, "method": method, **side}
    _, error = channels.errors(request, source)
    return np.sqrt(np.mean(error.real**2))


def _zatserkovsky():
    for method in ("sinc", "mmse"):
        errors = (f"{_interpolation_error(method, angle):.1%}" for angle in (3, 48, 93))
        beam = call("phantom", {**example("phantom", 1), "method": method})
        yield method, f"signals {', '.join(errors)}; pattern {beam['pattern_error']:.2%}"
    for spacing, failed in ((0.4, [9, 20]), (0.4, [15, 16]), (0.4, [0, 17]), (0.45, [9, 20])):
        response = call("channels", {"array": line(32, spacing, failed=failed)})
        figures = f"error {response['expected_error']:.1%}, noise gain {response['noise_gain']:.0f}"
        yield f"{failed} of 32 at {spacing} λ", figures


def cases():
    table("The papers' cases", "paper", "case", "here")
    for paper in (_vasylkiv, _bashly, _erokhin, _yurtsev, _zatserkovsky):
        for case, result in paper():
            row(paper.__name__.lstrip("_").title(), case, result)
