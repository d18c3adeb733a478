"""Calibrate a panel with a power meter, and design codes that hold on it.

The panel is simulated, so that this runs anywhere. Replace `read_power_db` with your instruments.
"""

import warnings

import numpy as np
from nullsteer_call import nullsteer

array = {"kind": "rectangular", "nx": 8, "ny": 8, "dx": 15, "dy": 15, "unit": "mm"}
hardware = {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31.5}
bench = {"array": array, "frequency_hz": 9.4e9, "sources": [{"az_deg": 0, "range": 600}]}

# The simulated panel has any phases, uneven gains and one dead channel.
random = np.random.default_rng(1)
gains = 10 ** (random.normal(0, 1, 64) / 20) * np.exp(2j * np.pi * random.random(64))
gains[9] = 0
x, y = np.meshgrid(15 * np.arange(-3.5, 4), 15 * np.arange(-3.5, 4))
paths_mm = np.sqrt(x**2 + y**2 + 600**2).ravel()
at_probe = gains * np.exp(-2j * np.pi * paths_mm / 31.893) / paths_mm


def loaded(phase_codes, attenuation_codes):
    return np.exp(2j * np.pi * phase_codes / 64) * 10 ** (-0.5 * attenuation_codes / 20)


def read_power_db(phase_codes, attenuation_codes):
    field = loaded(phase_codes, attenuation_codes) @ at_probe
    return 20 * np.log10(abs(field)) + random.normal(0, 0.1)


# 1. Plan, and 2. measure.
plan = nullsteer("calibration/plan", {**bench, "hardware": hardware})
names = "phase_code", "attenuation_code"
codes = [np.reshape(plan[name], plan["weights"].shape) for name in names]
readings_db = [read_power_db(*setting) for setting in zip(*codes, strict=True)]

# 3. Calibrate.
with warnings.catch_warnings(record=True):  # it warns of the dead channel
    warnings.simplefilter("always")
    data = {"weights": plan["weights"], "readings_db": readings_db}
    found = nullsteer("calibration", bench | data)
print(f"{len(readings_db)} readings, {found['phase_error_deg']:.1f}°")
print("failed:", *found["array"]["failed"])

# 4. Design for yield. Add what the channels may drift to the calibration's own uncertainty.
errors = {
    "phase_error_deg": np.hypot(found["phase_error_deg"], 1),
    "amplitude_error_db": np.hypot(found["amplitude_error_db"], 0.1),
}
beam = {
    "frequency_hz": 9.4e9,
    "look": {"az_deg": 15},
    "nulls": [{"az_deg": -30, "depth_db": -40}],
    "masks": [{"beyond_radius": 0.45, "max_db": -20}],
}
design = beam | {"array": found["array"], "hardware": hardware | errors, "min_yield": 0.95}
response = nullsteer("weights", design)
print("met on 95% of panels:", response["met"])

# 5. Load the codes. Here they are measured on the simulated panel.
weights = loaded(*(np.array(response["settings"][name]) for name in names))
panel = array | {"calibration": gains, "failed": [9]}
print("met on this one:", nullsteer("pattern", beam | {"array": panel, "weights": weights})["met"])
