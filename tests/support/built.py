"""Built arrays by a plain Monte Carlo, on draws of the tests' own. It imports no solver."""

import itertools
import math

import numpy as np
from scipy import ndimage

from tests.support import masks, oracle
from tests.support.calls import weights_of, with_delays


class Built:
    """So many arrays with the request's errors times `scale`, under the response's weights."""

    def __init__(self, request, response, count=6000, scale=1.0, per_lobe=16, seed=7):
        self.request = with_delays({**request, "look": _look(response)}, response)
        self.weights, self.per_lobe = weights_of(response), per_lobe
        hardware, random = request["hardware"], np.random.default_rng(seed)
        size = count, len(self.weights)
        gains_db = scale * hardware.get("amplitude_error_db", 0) * random.normal(size=size)
        phases = scale * np.radians(hardware.get("phase_error_deg", 0)) * random.normal(size=size)
        alive = random.random(size) >= scale**2 * hardware.get("failure_rate", 0)
        self.built = self.weights * 10 ** (gains_db / 20) * np.exp(1j * phases) * alive
        self.shifts = None  # in wavelengths
        if error := hardware.get("position_error"):
            metres = {"m": 1, "mm": 1e-3}.get(request["array"]["unit"])
            speed = request.get("wave_speed_m_s", 299_792_458)
            error *= metres * request["frequency_hz"] / speed if metres else 1
            self.shifts = scale * error * random.normal(size=(3, *size))

    def sizes(self, directions, frequency_hz=None, name="total", distance=None):
        """Return |F| (draws, M)."""
        rows = oracle.whole_rows(self.request, directions, frequency_hz, distance)
        if name != "total" and rows.shape[1] > 1:
            rows = (rows * oracle.polarisation(name, directions).conj()[..., None]).sum(1)[:, None]
        ratio = frequency_hz / self.request["frequency_hz"] if frequency_hz else 1
        fields = 0
        # exp(j k δ·d) as its series in the three coordinates, to the second order.
        for orders in itertools.product(range(1 if self.shifts is None else 3), repeat=3):
            slopes = ((2j * np.pi * ratio * directions) ** np.array(orders)).prod(axis=1)
            if sum(orders) <= 2 and slopes.any():
                terms = self.built / math.prod(map(math.factorial, orders))
                for axis, order in enumerate(orders):
                    terms = terms * self.shifts[axis] ** order if order else terms
                matrix = (rows * slopes[:, None, None]).reshape(-1, rows.shape[-1])
                fields = fields + terms.astype(np.complex64) @ matrix.T.astype(np.complex64)
        sizes = np.abs(fields).reshape(len(self.built), len(directions), -1)
        return sizes[:, :, 0] if sizes.shape[2] == 1 else np.linalg.norm(sizes, axis=2)

    def at_look(self, frequency_hz=None):
        look, name = self.request["look"], self.request.get("polarization", "total")
        return self.sizes(oracle.direction(look)[None], frequency_hz, name, look.get("range"))

    def levels_db(self, directions, frequency_hz=None, region=None):
        region = {"range": self.request["look"].get("range")} if region is None else region
        name = region.get("polarization", "total")
        sizes = self.sizes(directions, frequency_hz, name, region.get("range"))
        return 20 * np.log10((sizes + 1e-15) / (self.at_look(frequency_hz) + 1e-15))

    def _room_db(self, directions, low_db, high_db, region):
        """Return each array's least room to the limits (M,), over the band."""
        worst = np.inf
        for frequency_hz in masks.frequencies_hz(self.request):
            for part in np.array_split(np.arange(len(directions)), len(directions) // 4000 + 1):
                levels_db = self.levels_db(directions[part], frequency_hz, region)
                room_db = np.minimum(high_db[part] - levels_db, levels_db - low_db[part])
                worst = np.minimum(worst, room_db.min(axis=1))
        return worst

    def depths_db(self, null):
        u, v, w = oracle.direction(null)
        az_deg, el_deg = (
            centre + np.linspace(-width / 2, width / 2, 41 if width else 1)
            for centre, width in (
                (np.degrees(np.arctan2(u, w)), null.get("width_az_deg", 0)),
                (np.degrees(np.arcsin(v)), null.get("width_el_deg", 0)),
            )
        )
        directions = oracle.az_el(az_deg[:, None], el_deg).reshape(-1, 3)
        zeros = np.zeros(len(directions))
        return -self._room_db(directions, zeros - np.inf, zeros, null)

    def margins_db(self, mask):
        directions, profile_db = masks.samples(self.request, mask, self.per_lobe)
        region = {"range": self.request["look"].get("range"), **mask}
        low_db, high_db = mask.get("min_db", -np.inf), mask.get("max_db", np.inf)
        return self._room_db(directions, low_db + profile_db, high_db + profile_db, region)

    def rooms_db(self):
        """Return each array's room (targets, draws) to every null and then every mask."""
        nulls = self.request.get("nulls", [])
        rooms = [null.get("depth_db", -60) - self.depths_db(null) for null in nulls]
        return np.array(rooms + [self.margins_db(mask) for mask in self.request.get("masks", [])])

    def share_meeting(self):
        return (self.rooms_db() >= 0).all(axis=0).mean()

    def added_losses_db(self):
        gains = self.at_look()[:, 0] ** 2 / (np.abs(self.built) ** 2).sum(axis=1)
        return oracle.noise_gain_db(self.request, self.weights) - 10 * np.log10(gains)

    def sidelobes_db(self):
        """Return each array's highest local maximum but the main one, for a line or a plane."""
        extents = np.ptp(oracle.geometry(self.request["array"])[0], axis=0)
        u, v = (
            np.linspace(-1, 1, 2 * int(self.per_lobe * (extent + 1))) if extent else np.zeros(1)
            for extent in extents[:2]
        )
        u, v = np.meshgrid(u, v)
        is_visible = u**2 + v**2 <= 1
        directions = np.column_stack([u[is_visible], v[is_visible], np.zeros(is_visible.sum())])
        directions[:, 2] = np.sqrt(np.maximum(1 - (directions**2).sum(axis=1), 0))
        grids = np.full((len(self.built), *u.shape), -400, np.float32)
        grids[:, is_visible] = self.levels_db(directions)
        is_peak = grids >= ndimage.maximum_filter(grids, (1, 3, 3), mode="nearest")
        return np.where(is_peak & (grids < -3), grids, -400).max(axis=(1, 2))


def _look(response):
    return {
        name: response["look"][name]
        for name in ("az_deg", "el_deg", "range")
        if name in response["look"]
    }


def tolerance_errors(request, response, *, sidelobes=True, **options):
    """Return by how much the response's yield, and each of its dB figures, is out."""
    built, stated = Built(request, response, **options), response["tolerance"]
    rooms_db, tail = built.rooms_db(), 1 - stated["quantile"]
    nulls = request.get("nulls", [])
    pairs = zip(nulls, stated["null_depth_db"], strict=True)
    stated_db = [null.get("depth_db", -60) - depth_db for null, depth_db in pairs]
    stated_db += stated["mask_margin_db"]
    errors_db = [
        each - np.quantile(true, tail) for each, true in zip(stated_db, rooms_db, strict=True)
    ]
    added_db = stated["gain_loss_db"] - response["gain_loss_db"]
    errors_db.append(added_db - np.quantile(built.added_losses_db(), 1 - tail))
    if sidelobes:
        errors_db.append(stated["peak_sidelobe_db"] - np.quantile(built.sidelobes_db(), 1 - tail))
    return stated["expected_yield"] - (rooms_db >= 0).all(axis=0).mean(), errors_db


def assert_tolerance_is_true(request, response, **options):
    yield_error, errors_db = tolerance_errors(request, response, **options)
    assert abs(yield_error) <= 0.03
    assert np.abs(errors_db).max() <= 0.3
