"""Fetch phase codes, then read an error."""

import sys

from nullsteer_client import Client, models
from nullsteer_client.api.nullsteer import weights


def request(null_az_deg):
    return models.WeightsRequest(
        array=models.ArraySpec(
            kind=models.ArraySpecKind.LINEAR, nx=64, dx=0.5, unit=models.ArraySpecUnit.WAVELENGTH
        ),
        look=models.DirectionSpec(az_deg=10),
        nulls=[models.NullSpec(az_deg=null_az_deg)],
        hardware=models.HardwareSpec(phase_only=True, phase_bits=6),
    )


with Client(base_url=sys.argv[1]) as client:
    result = weights.sync(client=client, body=request(-35))
    print("codes", *result.settings.phase_code)
    print("depth_db", result.nulls[0].depth_db)

    problem = weights.sync(client=client, body=request(10))
    print("error", problem.code, problem.errors[0].field)
