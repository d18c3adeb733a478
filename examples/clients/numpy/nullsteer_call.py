"""Call nullsteer with NumPy arrays. Copy this file beside your script. It needs httpx."""

import os
import warnings

import httpx
import numpy as np


def nullsteer(route, request, url="http://127.0.0.1:8000"):
    """Post a request to a route such as "weights", and return the response."""

    def encode(value, name=""):
        if isinstance(value, dict):
            return {key: encode(inner, key) for key, inner in value.items()}
        if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
            return [encode(inner) for inner in value]
        array = np.asarray(value)
        parts = {"re": array.real.ravel().tolist(), "im": array.imag.ravel().tolist()}
        if name in ("weights", "calibration", "readings") and array.size in array.shape:
            return parts
        if not np.iscomplexobj(array) and array.ndim < 2:
            return array.tolist()
        if array.ndim == 0:
            return {"re": parts["re"][0], "im": parts["im"][0]}
        rows, columns = np.atleast_2d(array).shape
        return {"rows": rows, "columns": columns, **parts}  # ravel() goes row by row

    def decode(found):
        if "re" not in found:
            return found
        values = np.array(found["re"]) + 1j * np.array(found["im"])
        return values.reshape(found["rows"], -1) if "rows" in found else values

    key = os.environ.get("NULLSTEER_API_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    reply = httpx.post(f"{url}/v1/{route}", json=encode(request), headers=headers, timeout=None)
    response = reply.json(object_hook=decode)
    if reply.is_error:
        raise ValueError(f"{response['code']}: {response['detail']}")
    for warning in response.get("warnings", []):
        warnings.warn(f"{warning['code']}: {warning['message']}", stacklevel=2)
    return response
