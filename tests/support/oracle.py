"""The physics as plain sums over elements, from a request's own JSON. It imports no solver."""

import numpy as np
from scipy import optimize
from scipy.interpolate import RegularGridInterpolator


def complex_values(parts):
    values = np.array(parts["re"]) + 1j * np.array(parts["im"])
    return values.reshape(parts["rows"], parts["columns"]) if "rows" in parts else values


def complex_json(values):
    values = np.asarray(values, complex)
    parts = {"re": values.real.ravel().tolist(), "im": values.imag.ravel().tolist()}
    if values.ndim == 2:
        parts["rows"], parts["columns"] = values.shape
    return parts


def az_el(az_deg, el_deg=0.0):
    az, el = np.broadcast_arrays(np.radians(az_deg), np.radians(el_deg))
    return np.stack([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)], axis=-1)


def theta_phi(theta_deg, phi_deg=0.0):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def direction(spec):
    if "az_deg" in spec:
        return az_el(spec["az_deg"], spec.get("el_deg", 0))
    if "theta_deg" in spec:
        return theta_phi(spec["theta_deg"], spec.get("phi_deg", 0))
    u, v = spec["u"], spec.get("v", 0)
    return np.array([u, v, np.sqrt(1 - u * u - v * v)])


def geometry(array):
    """Return positions in the array's unit, and normals."""
    kind, points, normals = array["kind"], [], None
    if kind == "custom":
        zeros = [0.0] * len(array["x"])
        points = np.transpose([array.get(axis, zeros) for axis in "xyz"])
        if any(f"normal_{axis}" in array for axis in "xyz"):
            normals = np.transpose([array.get(f"normal_{axis}", zeros) for axis in "xyz"])
            normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        return points, normals
    ny, dy = array.get("ny", 1), array.get("dy", 0)
    for iy in range(ny):
        y = (iy - (ny - 1) / 2) * dy
        for ix in range(array.get("nx") or array["count"]):
            if kind in ("circular", "cylindrical"):
                angle, radius = 2 * np.pi * ix / array["count"], array["radius"]
                along, across = radius * np.cos(angle), radius * np.sin(angle)
                points.append((along, across, 0) if kind == "circular" else (across, y, along))
            else:
                points.append(((ix + (kind == "triangular") * (iy % 2) / 2) * array["dx"], y, 0))
    points = np.array(points, float)
    if kind == "cylindrical":
        normals = points * [1, 0, 1] / array["radius"]
    elif kind != "circular":
        points -= points.mean(axis=0)
    return points, normals


def element_field(element, own):
    kind = element["kind"]
    theta_deg = np.degrees(np.arccos(np.clip(own[..., 2], -1, 1)))
    if kind == "cosine":
        exponent = element.get("exponent", 1)
        if "beamwidth_deg" in element:
            exponent = np.log(0.5**0.5) / np.log(np.cos(np.radians(element["beamwidth_deg"] / 2)))
        return np.where(own[..., 2] > 1e-12, np.abs(own[..., 2]) ** exponent, 0)
    if kind == "dipole":
        along = own[..., "xyz".index(element.get("axis", "x"))]
        return np.cos(np.pi / 2 * along) / np.sqrt(np.maximum(1 - along**2, 1e-12))
    if kind == "lobed":
        x = theta_deg / (element["beamwidth_deg"] / 2) * 0.442946471
        return np.sinc(x) * np.where(x > 1, 10 ** (element["sidelobe_db"] / 20) / 0.217233628, 1)
    if kind == "table":
        phis, values = element["phi_deg"], complex_values(element["field"])
        if phis[-1] < phis[0] + 360:
            phis, values = [*phis, phis[0] + 360], np.vstack([values, values[:1]])
        phi_deg = (np.degrees(np.arctan2(own[..., 1], own[..., 0])) - phis[0]) % 360 + phis[0]
        table = RegularGridInterpolator(
            (phis, element["theta_deg"]), values, bounds_error=False, fill_value=0
        )
        return table(np.stack([phi_deg, theta_deg], axis=-1)).reshape(theta_deg.shape)
    return np.ones(theta_deg.shape)


def channels(request, directions, frequency_hz=None):
    """Yield each channel's response to `directions` (..., 3)."""
    array = request["array"]
    points, normals = geometry(array)
    reference_hz = request.get("frequency_hz", 1.0)
    frequency_hz = reference_hz if frequency_hz is None else frequency_hz
    if array["unit"] == "wavelength":
        per_unit = frequency_hz / reference_hz
    else:
        metres = {"m": 1, "mm": 1e-3}[array["unit"]]
        per_unit = metres * frequency_hz / request.get("wave_speed_m_s", 299_792_458)
    gains = np.ones(len(points), complex)
    if "calibration" in array:
        gains = complex_values(array["calibration"])
    gains[array.get("failed", [])] = 0
    shared = element_field(array.get("element", {"kind": "isotropic"}), directions)
    for index, point in enumerate(points):
        field = shared
        if normals is not None or "elements" in array:
            x, y, z = (0, 0, 1) if normals is None else normals[index]
            az_deg, el_deg = np.degrees([np.arctan2(x, z), np.arcsin(y)])
            frame = np.array([az_el(az_deg + 90), az_el(az_deg, el_deg + 90), (x, y, z)])
            element = array["elements"][index] if "elements" in array else array.get("element")
            field = element_field(element or {"kind": "isotropic"}, directions @ frame.T)
        yield gains[index] * field * np.exp(2j * np.pi * per_unit * (directions @ point))


def rows(request, directions, frequency_hz=None):
    """Return the channels' responses, (..., N)."""
    return np.stack(list(channels(request, directions, frequency_hz)), axis=-1)


def field(request, weights, directions, frequency_hz=None):
    responses = channels(request, directions, frequency_hz)
    return sum(weight * response for weight, response in zip(weights, responses, strict=True))


def level_db(request, weights, directions, frequency_hz=None):
    """Return the level against the request's look direction at the same frequency."""
    at_look = field(request, weights, direction(request["look"]), frequency_hz)
    ratio = np.abs(field(request, weights, directions, frequency_hz) / at_look)
    return 20 * np.log10(np.maximum(ratio, 1e-15))


def depth_db(request, weights, null):
    """Return the worst level over a null's sector and the request's band, on a dense grid."""
    u, v, w = direction(null)
    widths = [null.get("width_az_deg", 0), null.get("width_el_deg", 0)]
    band = request.get("band")
    count = {0: 1, 1: 601, 2: 91, 3: 31}[sum(map(bool, [*widths, band]))]
    spread = np.sin(np.linspace(-np.pi / 2, np.pi / 2, count)) / 2
    az_deg, el_deg = (
        centre + (width * spread if width else np.zeros(1))
        for centre, width in zip(np.degrees([np.arctan2(u, w), np.arcsin(v)]), widths, strict=True)
    )
    directions = az_el(az_deg[:, None], el_deg)[:, :, None]
    if band is None:
        return level_db(request, weights, directions).max()
    frequencies_hz = band["low_hz"] + (band["high_hz"] - band["low_hz"]) * (spread + 0.5)
    return level_db(request, weights, directions, frequencies_hz).max()


def directivity_dbi(request, weights, frequency_hz=None, nodes=120):
    """Integrate over θ and φ. `nodes` must be over three times the aperture in wavelengths."""
    x, shares = np.polynomial.legendre.leggauss(nodes)
    theta_deg = np.concatenate([45 + 45 * x, 135 + 45 * x])
    shares = np.tile(shares, 2) * np.sin(np.radians(theta_deg)) * np.pi / 8
    grid = theta_phi(theta_deg[:, None], (np.arange(3 * nodes) + 0.5) * 120 / nodes)
    mean = shares @ (10 ** (level_db(request, weights, grid, frequency_hz) / 10)).mean(axis=1)
    return -10 * np.log10(mean)


def line_sidelobe_db(request, weights):
    """Return the highest level outside the first minima, for a line of isotropic elements."""
    az_deg = np.linspace(-90, 90, 36_001)
    levels = level_db(request, weights, az_el(az_deg))
    look = np.abs(az_el(az_deg)[:, 0] - direction(request["look"])[0]).argmin()
    minima = np.flatnonzero((levels[1:-1] < levels[:-2]) & (levels[1:-1] < levels[2:])) + 1
    left, right = minima[minima < look], minima[minima > look]
    outside = [levels[: left[-1]] if len(left) else [], levels[right[0] :] if len(right) else []]
    return np.concatenate(outside).max(initial=-300)


def sidelobe_db(request, weights, *, whole_sphere=False, step_deg=0.75):
    """Return the highest local maximum but the look's own, in front or over the whole sphere."""

    def summit(start):
        result = optimize.minimize(
            lambda at: -level_db(request, weights, az_el(*at)),
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-3, "initial_simplex": start + 0.3 * step_deg * np.eye(3, 2)},
        )
        found = az_el(*result.x)
        return -result.fun, found if whole_sphere else np.append(found[:2], abs(found[2]))

    reach = 180 if whole_sphere else 90
    az_deg = np.arange(-reach - step_deg, reach + 1.5 * step_deg, step_deg)
    el_deg = np.arange(-90 - step_deg / 2, 90 + step_deg, step_deg)
    levels = level_db(request, weights, az_el(az_deg[:, None], el_deg))
    around = np.lib.stride_tricks.sliding_window_view(levels, (3, 3)).max(axis=(2, 3))
    peaks = np.argwhere(levels[1:-1, 1:-1] >= around) + 1
    u, v, w = direction(request["look"])
    main = summit(np.degrees([np.arctan2(u, w), np.arcsin(v)]))[1]
    best = -300.0
    for i, j in sorted(peaks, key=lambda at: -levels[tuple(at)]):
        if levels[i, j] < best - 0.5:
            break
        level, found = summit(np.array([az_deg[i], el_deg[j]]))
        if np.linalg.norm(found - main) > 0.02:
            best = max(best, level)
    return best


def noise_gain_db(request, weights):
    at_look = field(request, weights, direction(request["look"]))
    return 10 * np.log10(abs(at_look) ** 2 / np.vdot(weights, weights).real)
