"""Phantom channels against the signals that real elements in their places would receive."""

from tests.support import oracle
from tests.support.calls import call


def heard(array, directions):
    """Return a snapshot for a unit source in each direction, (N, T)."""
    return oracle.rows({"array": array}, directions).T


def true_channels(response, directions):
    return heard({"kind": "custom", "unit": "wavelength", **response["positions"]}, directions)


def errors(request, directions):
    """Return the response, and each channel's error (M, T) for those sources."""
    snapshots = oracle.complex_json(heard(request["array"], directions))
    response = call("channels", {**request, "snapshots": snapshots})
    made = oracle.complex_values(response["snapshots"])
    return response, made - true_channels(response, directions)
