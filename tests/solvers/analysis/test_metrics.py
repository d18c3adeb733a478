import numpy as np
import pytest
from scipy import optimize

from tests.support import oracle
from tests.support.calls import call, line, nulls_at, plane, warning_codes, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK, damaged

FLAT = {"linear", "rectangular", "triangular", "circular", "scattered"}


def solved(array, **more):
    request = {"array": array, "look": LOOK, "nulls": nulls_at(-40, el_deg=15), **more}
    response = call("weights", request)
    return request, weights_of(response), response["metrics"]


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_directivity_matches_the_integral(geometry, element):
    request, weights, metrics = solved(
        damaged({**GEOMETRIES[geometry], "element": ELEMENTS[element]})
    )
    true_dbi = oracle.directivity_dbi(request, weights, nodes=48)
    assert metrics["directivity_dbi"] == pytest.approx(true_dbi, abs=0.01)


@pytest.mark.parametrize("element", ["isotropic", "cosine"])
@pytest.mark.parametrize("geometry", [name for name in GEOMETRIES if name != "linear"])
@pytest.mark.sweep
def test_peak_sidelobe_matches_a_dense_search(geometry, element):
    request, weights, metrics = solved(
        damaged({**GEOMETRIES[geometry], "element": ELEMENTS[element]})
    )
    true_db = oracle.sidelobe_db(request, weights, whole_sphere=geometry not in FLAT, step_deg=2)
    assert metrics["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.02)
    there = oracle.level_db(request, weights, oracle.direction(metrics["sidelobe"]))
    assert there == pytest.approx(metrics["peak_sidelobe_db"], abs=1e-6)


@pytest.mark.parametrize("taper", ["uniform", "hann", "kaiser", "chebyshev"])
@pytest.mark.parametrize(("count", "az_deg"), [(5, 10), (16, 55), (64, -20), (300, 8)])
def test_peak_sidelobe_of_a_line(count, az_deg, taper):
    request, weights, metrics = solved(
        line(count), look={"az_deg": az_deg}, taper={"kind": taper}, nulls=[]
    )
    true_db = oracle.line_sidelobe_db(request, weights)
    assert metrics["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.02)


def test_a_lobe_cut_off_by_the_horizon_counts():
    request, weights, metrics = solved(plane(10, 6, 0.62, 0.5), look={"az_deg": 34, "el_deg": 4})
    assert abs(metrics["sidelobe"]["az_deg"]) == pytest.approx(90, abs=0.1)
    assert metrics["peak_sidelobe_db"] == pytest.approx(
        oracle.sidelobe_db(request, weights), abs=0.02
    )


def test_a_tilted_plane_has_no_mirror_sidelobe():
    points = oracle.geometry(plane(8, 6))[0]
    tilted = {"x": points[:, 0] * 0.8, "y": points[:, 1], "z": points[:, 0] * 0.6}
    array = {"kind": "custom", "unit": "wavelength", **{k: v.tolist() for k, v in tilted.items()}}
    assert solved(array, nulls=[])[2]["peak_sidelobe_db"] == pytest.approx(-12.43, abs=0.02)


@pytest.mark.parametrize("geometry", ["rectangular", "cylindrical", "dome"])
def test_peak_and_beamwidths_are_refined_between_samples(geometry):
    request, weights, metrics = solved({**GEOMETRIES[geometry], "element": ELEMENTS["cosine"]})

    def level(az_deg, el_deg):
        return oracle.level_db(request, weights, oracle.az_el(az_deg, el_deg))

    top = optimize.minimize(lambda at: -level(*at), [12, -7], tol=1e-10)
    az_deg, el_deg = top.x
    assert list(metrics["peak"].values())[:2] == pytest.approx(top.x, abs=0.005)
    for name, cut in (
        ("beamwidth_az_deg", lambda x: level(az_deg + x, el_deg) + top.fun + 3.0103),
        ("beamwidth_el_deg", lambda x: level(az_deg, el_deg + x) + top.fun + 3.0103),
    ):
        width_deg = optimize.brentq(cut, 0, 20) - optimize.brentq(cut, -20, 0)
        assert metrics[name] == pytest.approx(width_deg, abs=0.005)


@pytest.mark.parametrize(("az_deg", "dbi"), [(0, 10.00), (10, -6.52), (20, -6.23), (30, -6.99)])
def test_mathworks_directivity(az_deg, dbi):
    weights = oracle.complex_json(np.ones(10))
    response = call("pattern", {"array": line(10), "weights": weights, "look": {"az_deg": az_deg}})
    assert response["metrics"]["directivity_dbi"] == pytest.approx(dbi, abs=0.005)


def test_one_element_has_no_sidelobe():
    metrics = solved(line(1, element={"kind": "dipole"}), look={"az_deg": 0}, nulls=[])[2]
    assert metrics["directivity_dbi"] == pytest.approx(2.15, abs=0.005)
    assert metrics["beamwidth_az_deg"] == pytest.approx(78.08, abs=0.01)
    assert (metrics["peak_sidelobe_db"], metrics["beamwidth_el_deg"]) == (-300, 360)


def test_a_pattern_for_each_element():
    kinds = list(ELEMENTS.values())
    request, weights, metrics = solved(line(10, elements=kinds * 2))
    true_dbi = oracle.directivity_dbi(request, weights, nodes=48)
    assert metrics["directivity_dbi"] == pytest.approx(true_dbi, abs=0.01)
    assert oracle.depth_db(request, weights, request["nulls"][0]) < -150


@pytest.mark.parametrize("seed", range(12))
def test_a_rippled_beam_ends_at_its_first_fall_to_half_power(seed):
    draws = np.random.default_rng(seed)
    count, spoil = int(draws.integers(40, 120)), draws.uniform(6, 14)
    weights = np.exp(1j * spoil * np.linspace(-1, 1.1, count) ** 2)
    given = {"re": weights.real.tolist(), "im": weights.imag.tolist()}
    request = {"array": line(count), "weights": given}
    metrics = call("pattern", request)["metrics"]
    peak_deg, offsets_deg = metrics["peak"]["az_deg"], np.arange(0, 40, 0.002)
    width_deg = 0
    for way in (-1, 1):
        sizes = np.abs(oracle.field(request, weights, oracle.az_el(peak_deg + way * offsets_deg)))
        width_deg += offsets_deg[np.argmax(sizes < sizes[0] / np.sqrt(2))]
    assert metrics["beamwidth_az_deg"] == pytest.approx(width_deg, abs=0.02)
    assert "beam_off_look" not in warning_codes(call("pattern", request))
