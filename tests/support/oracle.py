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


def spherical_units(directions):
    """Return θ̂ and φ̂, and φ in radians. On the z axis φ is 0."""
    u, v, w = np.moveaxis(directions, -1, 0)
    theta, phi = np.arctan2(np.hypot(u, v), w), np.arctan2(v, u) * (np.hypot(u, v) > 1e-12)
    along_theta = theta_phi(np.degrees(theta) + 90, np.degrees(phi))
    return along_theta, theta_phi(90, np.degrees(phi) + 90), phi[..., None]


def polarisation(name, directions):
    along_theta, along_phi, phi = spherical_units(directions)
    x = along_theta * np.cos(phi) - along_phi * np.sin(phi)
    y = along_theta * np.sin(phi) + along_phi * np.cos(phi)
    right = (x - 1j * y) / np.sqrt(2)
    units = {"x": x, "y": y, "theta": along_theta, "phi": along_phi}
    return (units | {"rhcp": right, "lhcp": right.conj()})[name]


def dipole_field(axis, own):
    """Integrate a cosine current along the wire. Only its part across the direction radiates."""
    places, shares = np.polynomial.legendre.leggauss(10)
    along, wire = own[..., "xyz".index(axis), None], np.eye(3)["xyz".index(axis)]
    currents = shares[5:] * np.cos(np.pi / 2 * places[5:])  # the other half mirrors this
    moment = np.cos(np.pi / 2 * along * places[5:]) @ currents * np.pi / 2
    return moment[..., None] * (wire - along * own)


def table_field(element, own, frequency_hz, phase_turns):
    """Interpolate the samples times exp(−j 2π `phase_turns`), in Cartesian parts if a vector."""
    phis, thetas = element["phi_deg"], element["theta_deg"]
    tones = element.get("frequencies_hz", [frequency_hz])
    grid = theta_phi(np.array(thetas), np.array(phis)[:, None])

    def samples(name):
        return complex_values(element[name]).reshape(-1, len(phis), len(thetas), 1)

    if "field" in element:
        values = samples("field")
    else:
        along_theta = theta_phi(np.array(thetas) + 90, np.array(phis)[:, None])
        along_phi = theta_phi(90, np.array(phis)[:, None] + 90)
        values = samples("field_theta") * along_theta + samples("field_phi") * along_phi
    if phis[-1] < phis[0] + 360:
        phis, values = [*phis, phis[0] + 360], np.concatenate([values, values[:, :1]], axis=1)
        grid = np.concatenate([grid, grid[:1]])
    theta_deg = np.degrees(np.arctan2(np.hypot(own[..., 0], own[..., 1]), own[..., 2]))
    phi_deg = (np.degrees(np.arctan2(own[..., 1], own[..., 0])) - phis[0]) % 360 + phis[0]
    total = 0
    for index, table in enumerate(values):
        is_sampled = "frequencies_hz" in element
        share = np.interp(frequency_hz, tones, np.eye(len(tones))[index]) if is_sampled else 1
        table = (
            table
            * np.exp(-2j * np.pi * phase_turns(grid, tones[index] if is_sampled else None))[
                ..., None
            ]
        )
        look_up = RegularGridInterpolator((phis, thetas), table, bounds_error=False, fill_value=0)
        found = look_up(np.stack([phi_deg, theta_deg], axis=-1)).reshape(*theta_deg.shape, -1)
        total = total + np.asarray(share)[..., None] * found
    if "field" in element:
        return total
    return total - (total * own).sum(axis=-1, keepdims=True) * own


def element_field(element, own, frequency_hz=1.0, phase_turns=lambda grid, hz: np.zeros(1)):
    """Return the field in the element's frame: (..., 1) if it is scalar, and else (..., 3)."""
    kind = element["kind"]
    theta_deg = np.degrees(np.arccos(np.clip(own[..., 2:], -1, 1)))
    field = np.ones(theta_deg.shape)
    if kind == "cosine":
        exponent = element.get("exponent", 1)
        if "beamwidth_deg" in element:
            exponent = np.log(0.5**0.5) / np.log(np.cos(np.radians(element["beamwidth_deg"] / 2)))
        field = np.where(own[..., 2:] > 1e-12, np.abs(own[..., 2:]) ** exponent, 0)
    elif kind == "dipole":
        field = dipole_field(element.get("axis", "x"), own)
    elif kind == "lobed":
        x = theta_deg / (element["beamwidth_deg"] / 2) * 0.442946471
        field = np.sinc(x) * np.where(x > 1, 10 ** (element["sidelobe_db"] / 20) / 0.217233628, 1)
    elif kind == "table":
        field = table_field(element, own, frequency_hz, phase_turns)
    return (
        field * polarisation(element["polarization"], own) if "polarization" in element else field
    )


def is_vector(element):
    return element["kind"] == "dipole" or "polarization" in element or "field_theta" in element


def element_frame(normal, roll_deg):
    az_deg, el_deg = np.degrees([np.arctan2(normal[0], normal[2]), np.arcsin(normal[1])])
    x, y, roll = az_el(az_deg + 90), az_el(az_deg, el_deg + 90), np.radians(roll_deg)
    return np.array(
        [x * np.cos(roll) + y * np.sin(roll), y * np.cos(roll) - x * np.sin(roll), normal]
    )


def radiators(request, directions, frequency_hz=None, distance=None):
    """Yield each element's field (..., C) for a unit current, at `distance` or in the far field."""
    array, reference_hz = request["array"], request.get("frequency_hz", 1.0)
    points, normals = geometry(array)
    frequency_hz = reference_hz if frequency_hz is None else frequency_hz
    per_unit_hz = 1 / reference_hz  # wavelengths in a unit of length, for each Hz
    if array["unit"] != "wavelength":
        metres = {"m": 1, "mm": 1e-3}[array["unit"]]
        per_unit_hz = metres / request.get("wave_speed_m_s", 299_792_458)
    elements = array.get("elements") or [array.get("element", {"kind": "isotropic"})] * len(points)
    is_shared = not (distance or normals is not None or {"elements", "roll_deg"} & array.keys())
    field = None
    for index, (point, element) in enumerate(zip(points, elements, strict=True)):
        seen, lead, spreading = directions, directions @ point, 1
        if distance:
            path = np.linalg.norm(distance * directions - point, axis=-1)
            seen = (distance * directions - point) / path[..., None]
            lead, spreading = distance - path, distance / path
        if field is None or not is_shared:
            normal = (0, 0, 1) if normals is None else normals[index]
            frame = element_frame(normal, array["roll_deg"][index] if "roll_deg" in array else 0)
            held = frame @ point * (element.get("phase_origin") == "array") * per_unit_hz
            field = element_field(
                element,
                seen @ frame.T,
                frequency_hz,
                lambda grid, hz, held=held: grid @ held * (hz or reference_hz),
            )
            if is_vector(element):  # beside scalar elements, a dipole counts by its amplitude
                is_mixed = not all(map(is_vector, elements))
                field = np.linalg.norm(field, axis=-1, keepdims=True) if is_mixed else field @ frame
        yield (
            field * (spreading * np.exp(2j * np.pi * per_unit_hz * frequency_hz * lead))[..., None]
        )


def incident_waves(request, weights, frequency_hz=None):
    """Return each weight times its channel's gain and delay, as a list over the elements."""
    array, reference_hz = request["array"], request.get("frequency_hz", 1.0)
    frequency_hz = reference_hz if frequency_hz is None else frequency_hz
    gains = np.ones(len(weights), complex)
    if "calibration" in array:
        gains = complex_values(array["calibration"])
    gains[array.get("failed", [])] = 0
    waves = [weight * gain for weight, gain in zip(weights, gains, strict=True)]
    if response := request.get("channel_response"):
        for index, column in enumerate(complex_values(response["gain"]).T):
            size, phase = (
                np.interp(frequency_hz, response["frequency_hz"], part)
                for part in (np.abs(column), np.unwrap(np.angle(column)))
            )
            waves[index] = waves[index] * size * np.exp(1j * phase)
    for index, delay_s in enumerate(request.get("delay_s", [])):
        waves[index] = waves[index] * np.exp(-2j * np.pi * (frequency_hz - reference_hz) * delay_s)
    return waves


def currents(request, weights, frequency_hz=None):
    array, waves = request["array"], incident_waves(request, weights, frequency_hz)
    sign = {"current": -1, "voltage": 1}.get(array.get("coupling"))
    if sign is None:
        return waves
    return np.array(waves) + sign * np.tensordot(complex_values(array["scattering"]), waves, 1)


def whole_field(request, weights, directions, frequency_hz=None, distance=None):
    """Return the field (..., C): one scalar, or its Cartesian parts."""
    terms = zip(
        currents(request, weights, frequency_hz),
        radiators(request, directions, frequency_hz, distance),
        strict=True,
    )
    return sum(np.asarray(current)[..., None] * field for current, field in terms)


def component(fields, directions, name):
    """Return one component (...) of `fields` (..., C); `total` has its largest part's phase."""
    if fields.shape[-1] == 1:
        return fields[..., 0]
    if name == "total":
        largest = np.take_along_axis(fields, np.abs(fields).argmax(-1, keepdims=True), -1)[..., 0]
        return np.linalg.norm(fields, axis=-1) * np.exp(1j * np.angle(largest))
    return (fields * polarisation(name, directions).conj()).sum(axis=-1)


def field(request, weights, directions, frequency_hz=None, name="total", distance=None):
    fields = whole_field(request, weights, directions, frequency_hz, distance)
    return component(fields, directions, name)


def whole_rows(request, directions, frequency_hz=None, distance=None):
    """Return the channels' responses, (..., C, N)."""
    fields = np.stack(list(radiators(request, directions, frequency_hz, distance)), axis=-1)
    count = fields.shape[-1]
    if "coupling" in request["array"]:
        return fields @ np.array(currents(request, np.eye(count), frequency_hz))
    gains = np.stack(np.broadcast_arrays(*currents(request, np.ones(count), frequency_hz)), axis=-1)
    return fields * gains[..., None, :]


def rows(request, directions, frequency_hz=None, name=None, distance=None):
    """Return the responses (..., N) of scalar elements, or of the component `name`."""
    parts = whole_rows(request, directions, frequency_hz, distance)
    if name is not None:
        return (parts * polarisation(name, directions).conj()[..., None]).sum(axis=-2)
    assert parts.shape[-2] == 1, "vector elements need the name of a component"
    return parts[..., 0, :]


def look_field(request, weights, frequency_hz=None):
    """Return the field that levels are counted against."""
    look, name = request["look"], request.get("polarization", "total")
    return field(request, weights, direction(look), frequency_hz, name, look.get("range"))


def level_db(request, weights, directions, frequency_hz=None, region=None):
    """Return the level against the request's look direction at the same frequency.

    `region` gives a `polarization` and a `range`. By default it is the total at the look's range.
    """
    region = {"range": request["look"].get("range")} if region is None else region
    name = region.get("polarization", "total")
    if name == "cross":
        pairs = ["x", "y", "theta", "phi", "rhcp", "lhcp"]
        name = pairs[pairs.index(request["polarization"]) ^ 1]
    fields = field(request, weights, directions, frequency_hz, name, region.get("range"))
    ratio = np.abs(fields / look_field(request, weights, frequency_hz))
    return 20 * np.log10(np.maximum(ratio, 1e-15))


def depth_db(request, weights, null):
    """Return the worst level over a null's sector and the request's band, on a dense grid."""
    u, v, w = direction(null)
    widths = [null.get("width_az_deg", 0), null.get("width_el_deg", 0)]
    centres, pair = np.degrees([np.arctan2(u, w), np.arcsin(v)]), az_el
    if null.get("width_theta_deg") or null.get("width_phi_deg"):
        widths = [null.get("width_theta_deg", 0), null.get("width_phi_deg", 0)]
        centres, pair = [null["theta_deg"], null.get("phi_deg", 0)], theta_phi
    band = request.get("band")
    count = {0: 1, 1: 601, 2: 91, 3: 31}[sum(map(bool, [*widths, band]))]
    spread = np.sin(np.linspace(-np.pi / 2, np.pi / 2, count)) / 2
    first_deg, second_deg = (
        centre + (width * spread if width else np.zeros(1))
        for centre, width in zip(centres, widths, strict=True)
    )
    directions = pair(first_deg[:, None], second_deg)[:, :, None]
    if band is None:
        return level_db(request, weights, directions, None, null).max()
    frequencies_hz = band["low_hz"] + (band["high_hz"] - band["low_hz"]) * (spread + 0.5)
    return level_db(request, weights, directions, frequencies_hz, null).max()


def directivity_dbi(request, weights, frequency_hz=None, nodes=120):
    """Integrate over θ and φ. `nodes` must be over three times the aperture in wavelengths."""
    x, shares = np.polynomial.legendre.leggauss(nodes)
    theta_deg = np.concatenate([45 + 45 * x, 135 + 45 * x])
    shares = np.tile(shares, 2) * np.sin(np.radians(theta_deg)) * np.pi / 8
    grid = theta_phi(theta_deg[:, None], (np.arange(3 * nodes) + 0.5) * 120 / nodes)
    request = {**request, "look": {**request["look"], "range": None}}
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
    at_look = look_field(request, weights)
    return 10 * np.log10(abs(at_look) ** 2 / np.vdot(weights, weights).real)
