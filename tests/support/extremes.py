"""Seeded requests for every route, whose numbers lie at the ends of what the schema allows."""

import numpy as np

from schemas.design import HardwareSpec
from tests.support import oracle
from tests.support.calibration import request_for
from tests.support.calls import line, plane

ROUTES = (
    *("weights", "batch", "pattern", "minimax", "shaped", "adaptive", "monopulse"),
    *("wideband", "fir", "phantom", "channels", "thinning", "yagi"),
)
_HARDWARE = (
    *({},) * 3,
    {"phase_only": True},
    {"phase_only": True, "phase_bits": 1},
    {"phase_bits": 24, "attenuation_step_db": 0.001, "attenuation_max_db": 200},
    {"phase_bits": 2, "attenuation_step_db": 60, "attenuation_max_db": 180, "max_loss_db": 20},
    {"phase_error_deg": 90, "amplitude_error_db": 10},
)
_ERRORS = (
    {"phase_error_deg": 90, "amplitude_error_db": 10, "failure_rate": 0.9, "position_error": 0.5},
    {"phase_error_deg": 1e-300},
    {"amplitude_error_db": 1e-12, "position_error": 1e-30},
    {"failure_rate": 1e-320},
    {"failure_rate": 0.3},
    {"position_error": 0.02},
    {"phase_error_deg": 3, "failure_rate": 0.01},
)
_TAPERS = (
    {"kind": "chebyshev", "sidelobe_db": -150},
    {"kind": "taylor", "sidelobe_db": -150, "nbar": 64},
    {"kind": "kaiser", "beta": 30},
    {"kind": "hann"},
)
_ELEMENTS = (
    {"kind": "cosine", "exponent": 100},
    {"kind": "dipole", "axis": "z"},
    {"kind": "lobed", "beamwidth_deg": 10, "sidelobe_db": -150},
)


class _Draws:
    def __init__(self, seed, sides):
        self.random, self.sides = np.random.default_rng([seed, 2]), sides

    def one(self, *choices):
        return choices[self.random.integers(len(choices))]

    def sometimes(self, share, **fields):
        return fields if self.random.random() < share else {}

    def array(self, *, is_lattice):
        side, spacing = self.one(*self.sides), self.one(1e-9, 0.01, 0.5, 0.5, 0.5, 0.5, 0.9, 30)
        count = side**2
        x, y, z = self.random.normal(0, spacing * side / 3, (3, min(count, 2000))).round(9).tolist()
        ring = {"count": side, "radius": max(spacing * side / 6, 1e-9), "unit": "wavelength"}
        lattices = line(count, spacing), plane(side, side, spacing, spacing)
        others = (
            {**ring, "kind": "cylindrical", "ny": side, "dy": spacing},
            {"kind": "custom", "unit": "wavelength", "x": x, "y": y, **self.sometimes(0.5, z=z)},
        )
        array = self.one(*lattices, *(() if is_lattice else others))
        count = len(array.get("x", ())) or count
        gains = oracle.complex_json(
            10 ** self.random.integers(-8, 9, min(count, 2000)).astype(float)
        )
        array |= self.sometimes(0.25, element=self.one(*_ELEMENTS))
        array |= self.sometimes(0.15, failed=list(range(1, min(count, 1000), 3)))
        return array | self.sometimes(0.1 * (count <= 2000), calibration=gains), count

    def direction(self):
        az_deg = self.one(0, 0, 90, -180, 1e-9, *self.random.uniform(-80, 80, 6).tolist())
        return {"az_deg": az_deg, "el_deg": self.one(0, 0, 0, 0, 90, -89.999, 20.5)}

    def nulls(self):
        widths = {"width_az_deg": self.one(1e-9, 5, 100, 360), "width_el_deg": self.one(0, 10, 180)}
        widths = self.sometimes(0.5, **widths)
        count = self.one(0, 1, 1, 3, 256)
        depth = {"depth_db": self.one(-300, -100, -60, -1e-3)}
        return [self.direction() | depth | widths for _ in range(min(count, 20 if widths else 256))]

    def masks(self):
        return self.one(
            [{"beyond_radius": self.one(1e-6, 0.2, 2), "max_db": self.one(-200, -30, 100)}],
            [{"beyond_beamwidths": self.one(1e-3, 1.5, 1e4), "max_db": self.one(-200, -30, 100)}],
            [{"az_min_deg": -90, "az_max_deg": 90, "min_db": self.one(-200, -3)}],
            [
                {"az_min_deg": 30 + at, "az_max_deg": 30.001 + at, "max_db": -200}
                for at in range(32)
            ],
        )

    def band(self):
        low_hz, high_hz = self.one((1e9, 1e9 + 1e-3), (0.95e9, 1.05e9), (1e6, 3e9))
        return {"frequency_hz": 1e9, "band": {"low_hz": low_hz, "high_hz": high_hz}}

    def data(self, *shape):
        """Return values that are noise, constant, sparse, of wild sizes, or all zero."""
        noise = self.random.normal(size=shape) + 1j * self.random.normal(size=shape)
        ranks_one = np.outer(noise[:, 0], noise[0])
        is_kept = self.random.random(shape) < 0.2
        spread = self.one(shape, (shape[0], 1), shape[1])
        sizes = 10.0 ** self.random.integers(self.one(-5, -40, -320), 1, spread)
        kinds = noise, noise, ranks_one, np.ones(shape), noise * is_kept, noise * sizes, 0 * noise
        return self.one(*kinds, np.sign(noise.real)) * self.one(1, 1, 1e-150, 1e-310, 1e45)

    def scene(self, route, array):
        look = self.direction() | self.sometimes(0.1, range=self.one(1e3, 1e12, 100))
        request = {"array": array, "look": look, "nulls": self.nulls()}
        request["report"] = self.one("brief", "full")
        axis = {"start": -90, "stop": 90, "count": self.one(2, 1000)}
        request |= self.sometimes(0.1, pattern={"az_deg": axis, "el_deg": axis})
        if route not in ("pattern", "fir"):
            request["hardware"] = self.one(*_HARDWARE)
        if route in ("weights", "batch", "adaptive", "monopulse", "fir", "phantom"):
            request |= self.sometimes(0.3, taper=self.one(*_TAPERS))
        if route in ("weights", "batch", "pattern", "minimax", "adaptive", "monopulse"):
            request |= self.sometimes(0.35, masks=self.masks()) | self.sometimes(0.2, **self.band())
        return request


def with_extreme_errors(seed, sides):
    """Return the same with errors, and often a yield, on a route that takes them."""
    route, request = extreme_request(seed // 10 * len(ROUTES) + seed % 10, sides)
    draws = _Draws(seed + 1, sides)
    request["hardware"] = request.get("hardware", {}) | draws.one(*_ERRORS)
    if route in ("weights", "batch", "pattern", "minimax", "adaptive", "monopulse"):
        request |= draws.sometimes(0.7, min_yield=draws.one(0.5, 0.9, 0.999))
    if "pattern" not in request and route != "fir":
        request |= draws.sometimes(0.2, pattern={"quantile": draws.one(0.5, 0.999)})
    return route, request


def extreme_update(seed, sides):
    """Return the same with discrete hardware and `previous`, on a route that takes it."""
    routes = ("weights", "weights", "minimax", "shaped", "adaptive", "wideband")
    index = ROUTES.index(routes[seed % len(routes)])
    route, request = extreme_request(seed * len(ROUTES) + index, sides)
    draws = _Draws(seed + 1, sides)
    steps = {"attenuation_step_db": 1, "attenuation_max_db": 3}
    states = {"phase_states": oracle.complex_json(np.array([[1, 0, 1e-9j, -1, -1]]))}
    request["hardware"] = draws.one(
        *_HARDWARE[4:7], {"phase_bits": 5}, steps, states, states | steps
    )
    request.pop("method", None)
    count = len(oracle.geometry(request["array"])[0])
    hardware = HardwareSpec.model_validate(request["hardware"])
    request["previous"] = draws.sometimes(0.3, look_phase_deg=draws.one(0, 180, -1e6))
    for name in ("phase_code", "attenuation_code"):
        if top := getattr(hardware, f"{name}_count"):
            codes = [0] * count, [top - 1] * count, draws.random.integers(top, size=count).tolist()
            request["previous"][name] = draws.one(*codes)
    return route, request


def extreme_reception(seed, sides=(1, 2, 3, 3, 5)):
    """Return the route `adaptive` or `monopulse`, and a request with data or wide interferers."""
    draws = _Draws(seed, sides)
    one = draws.one
    route = one("adaptive", "adaptive", "monopulse")
    array, count = draws.array(is_lattice=False)
    request = draws.scene(route, array)
    if draws.random.random() < 0.7:
        request = {name: request[name] for name in ("array", "look", "report")}
    request |= draws.sometimes(0.3, hardware=one(*_ERRORS))
    request |= draws.sometimes(0.3, null_width_deg=one(0, 1e-300, 2, 90))
    request |= draws.sometimes(0.2, loading_db=one(-300, 120))
    kind = one("snapshots", "snapshots", "covariance", "covariance", "interferers")
    if kind == "interferers":
        more = {"inr_db": one(-100, 30, 120), "bandwidth_hz": one(0, 1e-300, 1e8, 1.999e9)}
        interferers = [draws.direction() | more for _ in range(one(1, 3))]
        return route, request | {"frequency_hz": 1e9, kind: interferers}
    data = draws.data(count, one(1, 2, count, 9, 50))
    if draws.random.random() < 0.4:
        places = oracle.az_el(draws.random.uniform(-90, 90, 3))
        rows = oracle.rows({"array": {**array, "element": {"kind": "isotropic"}}}, places)
        data = one(0, 1) * data + one(1, 1e3, 1e9) * rows.T @ draws.data(3, data.shape[1])
    if kind == "covariance":
        data = data @ data.conj().T
        request |= draws.sometimes(0.5, snapshot_count=one(1, 3, 100, 10**9))
    request |= draws.sometimes(0.7, look_uncertainty_deg=one(0, 1e-300, 3, 90))
    return route, request | {kind: oracle.complex_json(data)}


def extreme_radar(seed, sides=(1, 2, 3, 3, 5)):
    """Return `weights` or `batch`, and a request with a platform, a coverage or EIRP."""
    draws = _Draws(seed, sides)
    one = draws.one
    request = draws.scene("weights", draws.array(is_lattice=False)[0])
    if draws.random.random() < 0.6:
        request = {name: request[name] for name in ("array", "look", "report")}
    request["platform"] = {
        f"{part}{turn}_deg": one(0, 0, 0, 90, -90, 360, 1e-300, draws.random.uniform(-40, 40))
        for part in ("", "mount_")
        for turn in ("heading", "pitch", "roll")
    }
    request |= draws.sometimes(0.4, objective="eirp")

    def direction():
        return {"bearing_deg": one(0, 360, -720, 25, 180), "elevation_deg": one(0, 0, 90, -90, 20)}

    def box():
        bearings_deg = one((0, 360), (350, 10), (5, 5), (-720, 720), (0, 1e-9), (300, 60))
        elevations_deg = one((0, 0), (-2, 2), (-90, 90), (90, 90), (0, 30), (0, 1e-9))
        sides = {}
        for name, ends in (("bearing", bearings_deg), ("elevation", elevations_deg)):
            sides |= draws.sometimes(
                0.8, **{f"{name}_min_deg": ends[0], f"{name}_max_deg": ends[1]}
            )
        return sides or {"theta_max_deg": one(0, 1e-9, 60, 180)}

    widths = {"width_bearing_deg": one(0, 1e-9, 8, 360), "width_elevation_deg": one(0, 4, 180)}
    request |= draws.sometimes(0.4, nulls=[direction() | draws.sometimes(0.6, **widths)])
    request |= draws.sometimes(0.3, masks=[box() | {"max_db": one(-200, -30, -3)}])
    if seed % 2:
        return "weights", request | draws.sometimes(0.7, look=direction())
    del request["look"]
    request |= draws.sometimes(0.4, first_look=one(0, 1, 10**9), look_count=one(1, 3, 10**9))
    levels = {"crossover_db": one(-20, -3, -3, -0.1), "footprints": one(True, False)}
    return "batch", request | {"coverage": box() | levels}


def extreme_calibration(seed, sides=(1, 2, 3, 3, 5)):
    """Return the route `calibration` or `plan`, and its request."""
    draws = _Draws(seed, sides)
    one = draws.one
    array, count = draws.array(is_lattice=False)
    if draws.random.random() < 0.5:
        array, count = one((line(2), 2), (line(3), 3), (line(7), 7), (plane(3, 4), 12))
    kind = ("plan", "responses", "snapshots", "covariance", "readings", "readings_db")[seed % 6]
    source_count = one(1, 1, 2, 5, 12) if kind in ("responses", "snapshots", "covariance") else 1
    ranges = draws.sometimes(0.2, range=one(1e-9, 2, 1e12))
    request = {"array": array, "sources": [draws.direction() | ranges for _ in range(source_count)]}
    if kind == "plan":
        states = oracle.complex_json(draws.data(one(1, count), one(1, 2, 5)))
        hardware = one(*_HARDWARE, {"phase_states": states}, {"attenuation_states": states})
        return kind, request | {"hardware": hardware, "count": one(1, 2, 100, None)}
    if kind == "responses":
        data = {kind: draws.data(count, source_count), "estimate_positions": one(True, False)}
    elif kind == "snapshots":
        data = {kind: draws.data(count, one(1, 2, 50)), "min_baseline": one(None, None, 0.6, 1e12)}
    elif kind == "covariance":
        samples = draws.data(count, one(1, count, 50))
        product = samples @ samples.conj().T
        product -= one(0, 0, 1) * np.diag(product.diagonal())
        data = {kind: product, "snapshot_count": one(None, 1, 100, 10**9)}
    else:
        weights = draws.data(one(1, count, count + 7, 3 * count, 8 * count), count)
        readings = draws.data(len(weights), 1)[:, 0]
        levels_db = np.clip(20 * np.log10(np.abs(readings) + 1e-320), -1000, 1000).tolist()
        data = {"weights": weights, kind: readings if kind == "readings" else levels_db}
    return "calibration", request_for(request, **data)


def extreme_request(seed, sides=(1, 2, 5, 16, 22, 32, 45, 128)):
    """Return a route and its request. An array has one of `sides`, squared, in elements."""
    route, draws = ROUTES[seed % len(ROUTES)], _Draws(seed, sides)
    one = draws.one
    if route == "yagi":
        fragment = {"nx": one(1, 5), "ny": 5, "dx": one(3, 5), "dy": 0.5, "load_ohm": one(0, 1e9)}
        wires = {"wire_radius": one(1e-5, 1e-3, 0.005), "driven_length": one(0.05, 0.47, 2.9)}
        request = {"unit": "wavelength", "directors": one(0, 10), **wires}
        return route, request | draws.sometimes(0.6, fragment=fragment)
    array, count = draws.array(is_lattice=route in ("phantom", "channels", "thinning"))
    if route == "channels":
        return route, {"array": array, "upsample": one(1, 2, 256), "snr_db": one(-20, 100)}
    if route == "thinning":
        scan = [{"az_deg": at / 20} for at in range(one(1, 1000))]
        search = one(
            {"effort": one(0.01, 1000)}, {"method": "random", "realizations": one(1, 3000)}
        )
        return route, {"array": array, "keep": one(1, count // 2 + 1), "scan": scan, **search}

    request = draws.scene(route, array)
    if route == "batch":
        del request["look"]
        request["look_grid"] = {"az_deg": {"start": -90, "stop": 90, "count": one(2, 40, 10_000)}}
    elif route == "pattern":
        request["weights"] = {"re": [one(1, 1e-99, 1e100)] * count, "im": [0] * count}
    elif route == "minimax":
        request |= draws.sometimes(0.5, mainlobe_radius=one(1e-6, 1.9), max_loss_db=one(0.01, 40))
    elif route == "shaped":
        request |= {"shape": {"az_deg": [-90, 90], "level_db": [one(0, -200, 30), 0]}}
        request |= {"notch_weight": one(0, 1e6)} | draws.sometimes(0.3, gamma=one(0, 1e9))
    elif route == "adaptive":
        levels = {"inr_db": one(-100, 120)}
        request["interferers"] = [draws.direction() | levels for _ in range(one(1, 256))]
        request |= draws.sometimes(0.5, loading_db=one(-300, 120))
    elif route == "wideband":
        request |= draws.band() | {"method": one("energy", "maximin"), "loading_db": one(-100, 60)}
    elif route == "fir":
        request |= draws.band() | {"sample_rate_hz": one(7e9, 1e15), "taps": one(1, 32, 300, 2000)}
    elif route == "phantom":
        request["upsample"] = one(2, 8, 256)
    return route, request
