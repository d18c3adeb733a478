"""Tables of vector fields, at several frequencies, and embedded in their array."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.antennas import (
    assert_figures_true,
    coupled,
    embedded_patterns,
    rolled_patches,
    vector_table,
)
from tests.support.calls import call, fields_of, line, plane, refusal, weights_of
from tests.support.outside import published
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK
from tests.support.uploads import imported, zipped

NULL = {"az_deg": -43, "el_deg": 14, "depth_db": -50}
TONES_HZ = [0.9e9, 0.97e9, 1.04e9, 1.1e9]
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.95e9, "high_hz": 1.06e9}}
PANEL = coupled(rolled_patches(4, 3))
EMBEDDED = embedded_patterns(PANEL, 5.0)


def drifting(port):
    """Return a field whose polarisation and tilt change with frequency, unlike its neighbours'."""

    def field(directions, hz):
        drift = (hz or 1e9) / 1e9 - 1 + port / 20
        x, y = (oracle.dipole_field(axis, directions) for axis in "xy")
        return (x + (0.2j + 2 * drift) * y) * (
            1.5 + directions[..., 2:] + drift * directions[..., :1]
        )

    return field


def tables(count, **more):
    return [vector_table(drifting(port), 15.0, TONES_HZ, **more) for port in range(count)]


@pytest.mark.parametrize("geometry", ["rectangular", "cylindrical", "dome"])
def test_a_vector_table_turns_with_its_element(geometry):
    array = {**GEOMETRIES[geometry], "element": vector_table(drifting(3))}
    request = {"array": array, "look": LOOK, "nulls": [NULL], "polarization": "x"}
    assert_figures_true(request, call("weights", request))


@pytest.mark.parametrize("phi_deg", [[0], [0, 90, 180, 270]])
def test_a_few_cuts_of_a_monopole_hold_all_round(phi_deg):
    theta_deg = np.arange(0, 181, 2.0)
    along = -oracle.field(
        {"array": line(1, element={"kind": "dipole", "axis": "z"})},
        [1],
        oracle.theta_phi(theta_deg),
        name="theta",
    )
    parts = {
        "field_theta": np.tile(along, (len(phi_deg), 1)),
        "field_phi": np.zeros((len(phi_deg), 91)),
    }
    element = {"kind": "table", "theta_deg": theta_deg.tolist(), "phi_deg": phi_deg}
    element |= {name: oracle.complex_json(part) for name, part in parts.items()}
    look = {"theta_deg": 90, "phi_deg": 47}
    metrics = call(
        "weights", {"array": line(1, element=element), "look": look, "polarization": "theta"}
    )["metrics"]
    assert metrics["directivity_dbi"] == pytest.approx(2.15, abs=0.01)
    assert metrics["cross_polar_db"] < -60


@pytest.mark.parametrize("route", ["weights", "wideband"])
@pytest.mark.parametrize("patterns", [{"element": tables(1)[0]}, {"elements": tables(12)}])
def test_nulls_hold_at_every_frequency_of_a_table(route, patterns):
    request = {"array": line(12, **patterns), "look": LOOK, "nulls": [NULL], **BAND}
    response = call(route, request)
    assert_figures_true(request, response)
    assert response["met"]


@pytest.mark.parametrize("route", ["weights", "wideband"])
def test_the_five_frequencies_of_an_hfss_element(route):
    data = published("elements/hfss_five_frequencies.ffd.xz")
    element = imported("element", data, component="both", frequencies="all")["element"]
    band = {"frequency_hz": 26e9, "band": {"low_hz": 23e9, "high_hz": 29e9}}
    request = {"array": plane(6, 5, element=element), "look": LOOK, "nulls": [NULL], **band}
    response = call(route, request)
    assert_figures_true(request, response)
    assert response["met"]
    frequencies_hz = np.array(response["spectrum"]["frequency_hz"])
    true_db = oracle.level_db(request, weights_of(response), oracle.direction(NULL), frequencies_hz)
    np.testing.assert_allclose(response["spectrum"]["null_depth_db"], true_db, atol=0.01)


@pytest.mark.parametrize(
    "layout",
    [
        plane(4, 3),
        {"kind": "custom", "unit": "wavelength", "x": [0] * 12},
        line(12, 9.1),
        {
            "kind": "custom",
            "unit": "wavelength",
            "x": [4 + at % 4 / 2 for at in range(12)],
            "y": [at // 4 / 2 for at in range(12)],
        },
    ],
    ids=["true", "none", "wrong", "shifted"],
)
@pytest.mark.sweep
def test_embedded_patterns_give_the_coupled_array_whatever_the_positions(layout):
    scene = {"look": LOOK, "nulls": [NULL], "polarization": "rhcp", **BAND}
    response = call("weights", {"array": {**layout, "elements": EMBEDDED}, **scene})
    true, weights = {"array": PANEL, **scene}, weights_of(response)
    # Neither the null nor the look lies on a sample, and the band rests on the positions found.
    assert oracle.level_db(true, weights, oracle.direction(NULL)) < -45
    assert oracle.depth_db(true, weights, NULL) < -35
    assert response["metrics"]["directivity_dbi"] == pytest.approx(
        oracle.directivity_dbi(true, weights, nodes=32), abs=0.05
    )
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(
        oracle.sidelobe_db(true, weights, step_deg=3), abs=0.1
    )


def test_embedded_patterns_are_interpolated_about_their_positions():
    elements = embedded_patterns(coupled(rolled_patches(4, 3)), 15.0)
    request = {"array": plane(4, 3, elements=elements), "look": LOOK, "nulls": [NULL]}
    assert_figures_true(request, call("weights", request))


@pytest.fixture(scope="module")
def bowtie():
    names = [f"port{port:02}.ffs" for port in range(1, 12)]
    data = zipped({name: published(f"elements/bowtie/{name}.xz") for name in names})
    return imported("element", data, component="both", phase_origin="array")["elements"]


@pytest.mark.parametrize("x", [[0] * 11, [7.3 * at for at in range(11)]], ids=["none", "wrong"])
@pytest.mark.sweep
def test_eleven_coupled_bowties_by_their_own_fields(bowtie, x):
    request = {
        "array": {"kind": "custom", "unit": "wavelength", "x": x, "elements": bowtie},
        "look": {"theta_deg": 20},
        "nulls": [{"theta_deg": 50, "phi_deg": 180}],
    }
    response, fields = call("weights", request), 0
    for port, weight in enumerate(weights_of(response), 1):
        rows = published(f"elements/bowtie/port{port:02}.ffs.xz").split(b"Im(E_Phi):")[1].split()
        fields += weight * np.array(rows, float).reshape(181, 91, 6)[:180, :, 2:].copy().view(
            complex
        )
    power, theta = (np.abs(fields) ** 2).sum(axis=-1), np.radians(np.arange(0, 181, 2))
    assert power[90, 25] < 1e-15 * power[0, 10]
    mean = np.trapezoid(power.mean(axis=0) * np.sin(theta), theta) / 2
    assert response["metrics"]["directivity_dbi"] == pytest.approx(
        10 * np.log10(power[0, 10] / mean), abs=0.02
    )


TABLE = tables(1)[0]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"frequency_hz": None, "band": None}, "frequency_hz"),
        ({"frequency_hz": 1.2e9}, "frequency_hz"),
        ({"band": {"low_hz": 0.8e9, "high_hz": 1e9}}, "band"),
        (
            {
                "array": line(
                    2, elements=[TABLE, TABLE | {"frequencies_hz": [0.8e9, *TONES_HZ[1:]]}]
                )
            },
            "array.elements[1].frequencies_hz",
        ),
        (
            {"array": line(2, element=TABLE | {"frequencies_hz": TONES_HZ[::-1]})},
            "array.element.frequencies_hz",
        ),
        (
            {"array": line(2, element=TABLE | {"frequencies_hz": TONES_HZ[1:]})},
            "array.element.field_theta",
        ),
        ({"array": line(2, element=TABLE | {"field_phi": None})}, "array.element.field_phi"),
        (
            {"array": line(2, element=TABLE | {"field": ELEMENTS["table"]["field"]})},
            "array.element.field",
        ),
        (
            {"array": line(2, element=TABLE | {"phase_origin": "array"})},
            "array.element.phase_origin",
        ),
        (
            {"array": coupled(line(2)) | {"elements": tables(2, phase_origin="array")}},
            "array.coupling",
        ),
    ],
)
def test_refusals_name_the_field(change, field):
    request = {"array": line(2, element=TABLE), "look": LOOK, **BAND} | change
    assert fields_of(refusal("weights", request)) == [field]


def test_a_pattern_outside_the_tables_frequencies_is_refused():
    request = {
        "array": line(2, element=TABLE),
        "look": LOOK,
        **BAND,
        "pattern_frequencies_hz": [2e9],
    }
    assert fields_of(refusal("wideband", request)) == ["pattern_frequencies_hz"]
