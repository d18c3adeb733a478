import numpy as np
import pytest
from scipy.signal import windows

from tests.support import oracle
from tests.support.calls import call, line, plane, warning_codes, weights_of
from tests.support.scenes import GEOMETRIES, LOOK, damaged


def tapered(array, **taper):
    return call("weights", {"array": array, "look": LOOK, "taper": taper})


@pytest.mark.parametrize("count", [9, 16])
@pytest.mark.parametrize(
    ("taper", "window"),
    [
        ({"kind": "taylor", "sidelobe_db": -35, "nbar": 5}, lambda n: windows.taylor(n, 5, 35)),
        ({"kind": "chebyshev", "sidelobe_db": -50}, lambda n: windows.chebwin(n, 50)),
        ({"kind": "hamming"}, windows.hamming),
        ({"kind": "hann"}, windows.hann),
        ({"kind": "kaiser", "beta": 6}, lambda n: windows.kaiser(n, 6)),
        (
            {"kind": "pedestal", "edge": 0.3, "power": 2},
            lambda n: 0.3 + 0.7 * np.sin(np.pi * np.arange(n) / (n - 1)) ** 2,
        ),
    ],
)
def test_lattices_carry_the_standard_windows(taper, window, count):
    expected = np.outer(window(5), window(count)).ravel()
    amplitudes = tapered(plane(count, 5), **taper)["settings"]["amplitude"]
    np.testing.assert_allclose(amplitudes, expected / expected.max(), atol=1e-9)


def test_calibration_does_not_spoil_a_taper():
    array = {**damaged(line(24)), "failed": []}
    response = tapered(array, kind="chebyshev", sidelobe_db=-28)
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(-28, abs=0.01)


@pytest.mark.parametrize("kind", ["taylor", "chebyshev"])
def test_a_radial_taper_reaches_its_level_on_a_disc(kind):
    points = oracle.geometry(plane(30, 30))[0]
    x, y, _ = points[np.linalg.norm(points, axis=1) < 7.4].T
    disc = {"kind": "custom", "unit": "wavelength", "x": x.tolist(), "y": y.tolist()}
    level_db = tapered(disc, kind=kind, sidelobe_db=-28)["metrics"]["peak_sidelobe_db"]
    assert level_db == pytest.approx(-28, abs=1.5)


def test_a_custom_taper_is_used_as_given():
    weights = weights_of(tapered(line(4), kind="custom", amplitude=[1, 4, 2, 0]))
    np.testing.assert_allclose(np.abs(weights), [0.25, 1, 0.5, 0])


def test_a_ring_says_that_it_cannot_be_tapered():
    assert "flat_taper" in warning_codes(tapered(GEOMETRIES["circular"], kind="hann"))
