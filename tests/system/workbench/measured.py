"""Measurements of an array whose channels have known gains."""

import numpy as np

from tests.support import oracle

SOURCES = [{"az_deg": -30}, {"az_deg": 5}, {"az_deg": 40}]


def gains_of(count):
    random = np.random.default_rng(1)
    return random.uniform(0.7, 1.3, count) * np.exp(1j * random.uniform(-1, 1, count))


def responses_of(request, sources):
    """Return what the channels give, elements × sources."""
    rows = [oracle.rows(request, oracle.direction(at), distance=at.get("range")) for at in sources]
    ideal = np.array(rows).T
    return gains_of(len(ideal))[:, None] * ideal


def measured(request, sources=SOURCES, dead=(), noise=0.003):
    """Return `request` with its sources and their noisy responses."""
    responses = responses_of(request, sources)
    responses[list(dead)] = 0
    real, imaginary = np.random.default_rng(2).normal(0, noise, (2, *responses.shape))
    noisy = responses + real + 1j * imaginary
    return {**request, "sources": sources, "responses": oracle.complex_json(noisy)}


def readings_of(request):
    """Return the sum under each row of the request's weights."""
    responses = responses_of(request, request["sources"])
    return oracle.complex_values(request["weights"]) @ responses[:, 0]


def powers_db(request):
    return (20 * np.log10(abs(readings_of(request)))).round(4).tolist()
