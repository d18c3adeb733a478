"""The list of the sources in a recording."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import io

from tests.support import oracle
from tests.support.calibration import messages, noise
from tests.support.calls import call, case, line, plane, warning_codes, weights_of
from tests.support.outside import outside_file
from tests.support.reception import CROWDED, ECHO, ERRORS, PLANE, RING, Sky, draw


def listing(sky, drawn, **more):
    return call("adaptive", {**sky.request, **drawn.data, "report": "full", **more})


def places_of(response):
    return np.array([(each["az_deg"], each["el_deg"]) for each in response["sources"]])


@pytest.mark.parametrize("sky", [PLANE, RING])
def test_the_sources_come_strongest_first_with_their_levels(sky):
    drawn = draw(sky, 10, 0)
    response = listing(sky, drawn)
    expected = [sky.jammers[1][0], sky.jammers[0][0], drawn.place]
    np.testing.assert_allclose(places_of(response), expected, atol=0.3)
    levels_db = [each["level_db"] for each in response["sources"]]
    assert levels_db == pytest.approx([35, 30, 10], abs=1.5)
    assert "ambiguous_direction" not in warning_codes(response)


def test_an_echo_is_a_source_of_its_own():
    response = listing(ECHO, draw(ECHO, 10, 0, place=(10, 0)))
    assert places_of(response)[2:, 0] == pytest.approx([10, -12], abs=0.05)
    signal, echo = response["sources"][2:]
    assert echo["level_db"] - signal["level_db"] == pytest.approx(20 * np.log10(0.7), abs=0.2)


def test_a_crowded_sky_is_listed_whole():
    response = listing(CROWDED, draw(CROWDED, None, 0))
    expected = [az_deg for (az_deg, _), _ in CROWDED.jammers]
    assert np.sort(places_of(response)[:, 0]) == pytest.approx(expected, abs=0.1)


def test_one_snapshot_shows_two_sources():
    response = call(*case("adaptive-one-snapshot"))
    assert np.sort(places_of(response)[:, 0]) == pytest.approx([0, 15], abs=0.05)
    # The noise's 29 free samples tell its power to 0.8 dB.
    assert [each["level_db"] for each in response["sources"]] == pytest.approx([29.5] * 2, abs=2)


def test_one_snapshot_of_a_real_radar_shows_both_reflectors():
    samples = io.loadmat(outside_file("recordings/radar_86_channels.mat"))["bv_final"].T
    request = {"array": line(86), "look": {"az_deg": 0}, "snapshots": oracle.complex_json(samples)}
    response = call("adaptive", request)
    assert np.sort(places_of(response)[:2, 0]) == pytest.approx([0, 7], abs=0.1)
    assert response["sources"][2]["level_db"] < response["sources"][1]["level_db"] - 10


def test_a_faint_source_is_found_under_uneven_noise():
    random = np.random.default_rng(4)
    request = {"array": plane(7, 6), "look": {"az_deg": 0}}
    row = oracle.rows(request, oracle.az_el(25.0, -15.0))
    samples = noise(random, 42, 20_000) * random.uniform(0.8, 1.25, (42, 1))
    samples += 0.08 * np.outer(row, noise(random, 20_000))
    matrix = oracle.complex_json(samples @ samples.conj().T)
    for count in None, 20_000:
        response = call("adaptive", request | {"covariance": matrix, "snapshot_count": count})
        np.testing.assert_allclose(places_of(response), [(25, -15)], atol=1)


def test_the_measured_depth_is_that_of_the_built_array():
    sky = replace(PLANE, errors=ERRORS, jammers=PLANE.jammers[:1])
    ratios = []
    for seed in range(12):
        drawn = draw(sky, None, seed)
        response = listing(sky, drawn, normalize="look")
        weights = weights_of(response)
        true_level = (weights @ (drawn.unwanted - np.eye(30)) @ weights.conj()).real / 1000
        (source,) = response["sources"]
        ratios.append(true_level / 10 ** (source["measured_depth_db"] / 10))
        described_db = oracle.level_db(sky.request, weights, oracle.direction(source))
        assert source["depth_db"] == pytest.approx(described_db, abs=0.01)
    assert 0.5 < np.mean(ratios) < 2


def test_a_line_cannot_tell_elevation():
    sky = Sky(line(12), (5, 0), 0, [((-20, 0), 30)], 100)
    message = messages(listing(sky, draw(sky, None, 0)), "ambiguous_direction")
    assert "el_deg of sources[0]" in message


def test_a_ring_can_tell_that_a_source_lies_in_its_plane():
    sky = replace(RING, jammers=[((90, 40), 30)])
    response = listing(sky, draw(sky, None, 0))
    assert response["sources"][0]["theta_deg"] == pytest.approx(90, abs=2)
    assert "ambiguous_direction" not in warning_codes(response)


def test_channels_in_the_wrong_order_are_a_poor_fit():
    drawn = draw(PLANE, None, 0)
    samples = oracle.complex_values(drawn.data["snapshots"]).reshape(30, -1)
    shuffled = oracle.complex_json(np.random.default_rng(0).permutation(samples))
    assert "poor_fit" in warning_codes(listing(PLANE, drawn, snapshots=shuffled))
