"""Named antennas for tests, and requests that name them."""

import json

import numpy as np

from service.antennas.loading import load_antennas
from service.settings import Settings
from tests.support import oracle

PARTS = ("array", "hardware", "channel_response")
STEPS = {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31.5}


def load(**antennas):
    """Make these the antennas of this process. Each is a file's bytes, or its JSON value."""
    files = {
        name: each if isinstance(each, bytes) else json.dumps(each).encode()
        for name, each in antennas.items()
    }
    load_antennas(files, Settings())


def split(request, name="face"):
    """Return the file of a request's antenna, and the request that names it."""
    antenna = {part: request[part] for part in PARTS if part in request}
    rest = {field: value for field, value in request.items() if field not in PARTS}
    return antenna, {"antenna": name, **rest}


def save(folder, **antennas):
    folder.mkdir(exist_ok=True)
    for name, antenna in antennas.items():
        (folder / f"{name}.json").write_text(json.dumps(antenna))
    return folder


def without_digest(response):
    return {name: value for name, value in response.items() if name != "antenna_digest"}


def gains(*shape, seed=0):
    """Return channels' gains that are off by about 1 dB and 17° RMS."""
    errors = np.random.default_rng(seed).normal(size=(2, *shape))
    return oracle.complex_json(np.exp(0.1 * errors[0] + 0.3j * errors[1]))


def channel_response(count, frequencies_hz=(8e9, 9e9, 10e9, 11e9)):
    return {"frequency_hz": list(frequencies_hz), "gain": gains(len(frequencies_hz), count, seed=1)}
