import itertools

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, fields_of, line, plane, refusal, warning_codes, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK, damaged

YURTSEV = plane(20, 20, 0.63, 0.7)
COSINE = {"kind": "cosine", "beamwidth_deg": 60}
BROADSIDE = {"az_deg": 0}


def thinned(array, keep, **more):
    response = call("thinning", {"array": array, "keep": keep, **more})
    assert len(response["active"]) == keep
    assert set(array.get("failed", [])) <= set(response["array"]["failed"])
    places = sorted(response["active"] + response["array"]["failed"])
    assert places == list(range(len(response["positions"]["x"])))
    return response


def steered(response, look=BROADSIDE, **more):
    request = {"array": response["array"], "look": look, **more}
    beam = call("weights", request)
    return request, weights_of(beam), beam["metrics"]


@pytest.mark.sweep
def test_plane_of_400_keeping_240():
    response = thinned(YURTSEV, 240)
    true_db = oracle.sidelobe_db(*steered(response)[:2])
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.02)
    assert true_db <= -23.5
    assert response["met"]


def test_line_of_200_beats_haupt():
    assert oracle.line_sidelobe_db(*steered(thinned(line(200), 154))[:2]) <= -23.3


@pytest.mark.parametrize(("count", "keep"), [(16, 11), (14, 11), (12, 9), (8, 5)])
def test_short_lines_reach_the_best_of_all_layouts(count, keep):
    choices = itertools.combinations(range(count), keep)
    fields = np.abs(np.fft.rfft([np.isin(range(count), kept) for kept in choices], 2048)) / keep
    full = np.abs(np.fft.rfft(np.ones(count), 2048)) / count
    narrow = (fields < 0.5**0.5).argmax(axis=1) <= 1.3 * (full < 0.5**0.5).argmax()
    outside = np.cumsum(np.diff(fields) > 0, axis=1) > 0
    best_db = 20 * np.log10((fields[:, 1:] * outside).max(axis=1)[narrow].min())
    assert thinned(line(count), keep)["peak_sidelobe_db"] == pytest.approx(best_db, abs=0.05)


@pytest.mark.parametrize("element", ["isotropic", "cosine", "table"])
@pytest.mark.parametrize("kind", ["rectangular", "triangular"])
def test_the_search_beats_chance_at_every_scan_angle(kind, element):
    array = damaged({**plane(12, 9, 0.52, 0.48, element=ELEMENTS[element]), "kind": kind})
    scan = [LOOK, {"az_deg": -30, "el_deg": 14}]
    response = thinned(array, 66, scan=scan, effort=0.2)
    chance = thinned(array, 66, scan=scan, method="random", realizations=5)
    assert response["met"]
    assert response["peak_sidelobe_db"] < chance["peak_sidelobe_db"] - 4
    for look, figures in zip(scan, response["scans"], strict=True):
        metrics = steered(response, look)[2]
        for name in ("peak_sidelobe_db", "directivity_dbi", "beamwidth_az_deg"):
            assert figures[name] == pytest.approx(metrics[name], abs=1e-6)


@pytest.mark.parametrize("limit", [1.0, 1.1])
def test_the_beam_stays_within_its_limit(limit):
    array, look = plane(14, 10), {"az_deg": 48, "el_deg": 10}
    response = thinned(array, 80, max_broadening=limit, scan=[look], effort=0.2)
    full, metrics = steered({"array": array}, look)[2], steered(response, look)[2]
    widest = max(metrics[name] / full[name] for name in ("beamwidth_az_deg", "beamwidth_el_deg"))
    assert response["broadening"] == pytest.approx(widest)
    assert limit - 0.06 < widest <= limit


def test_under_a_taper_the_search_beats_dropping_the_weakest():
    array, taper = plane(14, 12), {"kind": "hann"}
    weakest = np.argsort(np.abs(steered({"array": array}, taper=taper)[1]))[:88]
    dropped = steered({"array": {**array, "failed": weakest.tolist()}}, taper=taper)[2]
    response = thinned(array, 80, taper=taper, effort=0.3)
    assert response["peak_sidelobe_db"] < dropped["peak_sidelobe_db"] - 1


def test_a_beam_that_must_be_too_wide_is_a_reported_miss():
    response = thinned(line(12), 1)
    assert not response["met"]
    assert "target_missed" in warning_codes(response)


@pytest.mark.parametrize(
    ("keep", "directivity_dbi", "times_fill_dbi"),
    [(400, 33.6, 33.6), (320, 33.1, 32.1), (240, 32.3, 30.1), (160, 31.2, 27.2)],
)
def test_yurtsevs_study(keep, directivity_dbi, times_fill_dbi):
    response = thinned({**YURTSEV, "element": COSINE}, keep, method="random", realizations=10)
    scans = [one["scans"][0] for one in response["realizations"]]

    def mean(name):
        return np.mean([scan[name] for scan in scans])

    assert mean("directivity_dbi") == pytest.approx(directivity_dbi, abs=0.15)
    assert mean("directivity_times_fill_dbi") == pytest.approx(times_fill_dbi, abs=0.15)
    assert mean("beamwidth_az_deg") == pytest.approx(4.0, abs=0.1)
    assert mean("sidelobe_az_db") == pytest.approx(-13, abs=1.2)
    assert not response["warnings"]


def test_grating_lobes_survive_thinning():
    response = thinned(plane(20, 20, 1.5, 0.7), 160, method="random", realizations=2)
    assert response["peak_sidelobe_db"] == pytest.approx(0, abs=0.01)
    assert "grating_lobe" in warning_codes(response)


def test_cut_sidelobes_match_dense_cuts():
    taper = {"kind": "pedestal", "edge": 0.7}
    array = damaged(plane(11, 8, 0.55, 0.6, element=ELEMENTS["table"]))
    response = thinned(array, 60, method="random", realizations=1, scan=[LOOK], taper=taper)
    request, weights, _ = steered(response, LOOK, taper=taper)
    angles_deg = np.linspace(-90, 90, 9001)
    cuts = {"az": (angles_deg, LOOK["el_deg"]), "el": (LOOK["az_deg"], angles_deg)}
    for name, cut in cuts.items():
        levels = np.pad(oracle.level_db(request, weights, oracle.az_el(*cut)), 1, "minimum")
        peaks = levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
        assert response["scans"][0][f"sidelobe_{name}_db"] == pytest.approx(
            np.sort(peaks)[-2], abs=0.02
        )


@pytest.mark.parametrize(
    ("criterion", "cost"),
    [
        ("sidelobe", lambda scan: scan["peak_sidelobe_db"]),
        ("cut_sidelobe", lambda scan: max(scan["sidelobe_az_db"], scan["sidelobe_el_db"])),
        ("directivity", lambda scan: -scan["directivity_dbi"]),
    ],
)
def test_the_best_draw_is_returned(criterion, cost):
    response = thinned(
        plane(9, 7), 40, method="random", criterion=criterion, scan=[BROADSIDE, LOOK]
    )
    costs = [max(map(cost, one["scans"])) for one in response["realizations"]]
    assert response["best"] == np.argmin(costs)
    assert response["active"] == response["realizations"][response["best"]]["active"]


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_any_array_can_be_drawn_from(geometry):
    response = thinned(damaged(GEOMETRIES[geometry]), 15, method="random", realizations=2)
    true_dbi = oracle.directivity_dbi(*steered(response)[:2], nodes=48)
    assert response["metrics"]["directivity_dbi"] == pytest.approx(true_dbi, abs=0.01)


def test_the_seed_alone_decides_the_layout():
    first, again, other = (thinned(line(60), 41, effort=0.1, seed=seed) for seed in (5, 5, 6))
    assert first == again
    assert first["active"] != other["active"]


@pytest.mark.parametrize("method", ["optimize", "random"])
def test_a_search_cut_short_still_returns_a_layout(method):
    response = thinned(plane(9, 8), 40, method=method, time_limit_ms=1e-6)
    assert not response["solver"]["converged"]
    assert "time_limit" in warning_codes(response)


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"keep": 10}, "infeasible", "keep"),
        ({"array": GEOMETRIES["circular"]}, "invalid_request", "array.kind"),
        ({"method": "random", "effort": 2}, "invalid_request", "effort"),
        ({"criterion": "directivity"}, "invalid_request", "criterion"),
        ({"scan": [BROADSIDE, {"az_deg": 120}]}, "infeasible", "scan[1]"),
        ({"method": "random", "realizations": 100_000}, "too_large", "realizations"),
    ],
)
def test_refusals_name_their_field(change, code, field):
    request = {"array": line(10, failed=[3], element=COSINE), "keep": 6, **change}
    problem = refusal("thinning", request)
    assert (problem["code"], fields_of(problem)) == (code, [field])
