"""A deep mask squeezes narrow lobes against its edges. They count, however the edges run."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, plane, weights_of
from tests.support.masks import margin_db
from tests.support.scenes import seeds

PANEL = {"array": plane(16, 16), "look": {"az_deg": 12, "el_deg": 24}, "report": "brief"}


def highest_db(request, response, directions):
    return oracle.level_db(request, weights_of(response), directions).max()


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_a_thin_slanting_polygon(seed):
    draw = np.random.default_rng(seed).uniform
    left_deg, right_deg = draw(-35, -15), draw(-5, 10)
    corners = {
        "polygon_az_deg": [-80, 80, 80, -80],
        "polygon_el_deg": [left_deg, right_deg, right_deg + 4, left_deg + 4],
    }
    mask = {**corners, "max_db": -55}
    response = call("weights", {**PANEL, "masks": [mask]})
    true_db = margin_db(PANEL, weights_of(response), mask, per_lobe=30)
    assert response["masks"][0]["margin_db"] == pytest.approx(true_db, abs=0.1)


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_a_thin_ring(seed):
    inner_deg = np.random.default_rng(seed).uniform(35, 70)
    mask = {"theta_min_deg": inner_deg, "theta_max_deg": inner_deg + 4, "max_db": -55}
    response = call("weights", {**PANEL, "masks": [mask]})
    ring = oracle.theta_phi(inner_deg + np.linspace(0, 4, 41)[:, None], np.arange(0, 360, 0.25))
    true_db = -55 - highest_db(PANEL, response, ring)
    assert response["masks"][0]["margin_db"] == pytest.approx(true_db, abs=0.1)


def beyond(request, radius):
    """Return the sky outside the main lobe, evenly in θ and φ."""
    sky = oracle.theta_phi(np.arange(0, 90.1, 0.25)[:, None], np.arange(0, 360, 0.5))
    offsets = sky[..., :2] - oracle.direction(request["look"])[:2]
    return sky[np.linalg.norm(offsets, axis=-1) >= radius]


@pytest.mark.sweep
@pytest.mark.parametrize("seed", seeds(1, 6))
@pytest.mark.parametrize("route", ["weights", "minimax"])
def test_low_sidelobes_up_to_the_rim_of_the_sky(route, seed):
    draw = np.random.default_rng(seed).uniform
    request = {**PANEL, "look": {"az_deg": draw(-30, 30), "el_deg": draw(-20, 20)}}
    radius = draw(0.28, 0.4)
    if route == "minimax":
        response = call(route, {**request, "mainlobe_radius": radius, "max_loss_db": 10})
        level_db = response["sidelobe_db"]
    else:
        response = call(route, {**request, "masks": [{"beyond_radius": radius, "max_db": -50}]})
        level_db = -50 - response["masks"][0]["margin_db"]
    assert level_db == pytest.approx(
        highest_db(request, response, beyond(request, radius)), abs=0.1
    )
