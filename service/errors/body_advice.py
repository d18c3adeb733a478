"""What to tell a caller whose body is some other kind of file than JSON, or is too large."""

import re

_SNIFFED_BYTES = 4096
_IMPORT_MATRIX = (
    "Post it to /v1/import/matrix, and put the `matrix` of the answer in your request. For a "
    "recording, add ?reduce=covariance and send the result as `covariance`."
)
_IMPORT_SOUND = (
    "Post it to /v1/import/matrix with frequency_hz in the query, and send the `matrix` of the "
    "answer as `snapshots`."
)
_IMPORT_ARRAY = "Post it to /v1/import/array, and put the `array` of the answer in your request."
_IMPORT_ANY = (
    "Post a layout to /v1/import/array, an element pattern to /v1/import/element, or a recording "
    "to /v1/import/matrix, and put the answer in your request."
)
_SAVE_FIRST = (
    "Save the matrix as .npy, or in MATLAB with save -v7, and post that to /v1/import/matrix."
)
_COMPUTE_COVARIANCE = (
    "For a long recording X with a row for each element and K columns, compute X Xᴴ / K, and send "
    "that to /v1/weights/{route} as `covariance`, with K as `snapshot_count`. "
    "`nullsteer solve {route} --snapshots FILE` does this for a file of any length."
)
_SEND_COVARIANCE = (
    "In place of a long recording in `snapshots`, send its `covariance` and `snapshot_count`. "
    "/v1/import/matrix?reduce=covariance makes both from a .npy or .mat file."
)
_SEND_LESS = "Round any other data, such as `weights`, to six digits."
_SEND_BLOCKS = (
    "Send a long recording in blocks, or leave `snapshots` out and multiply the recording by the "
    "`matrix` of the answer."
)
# Numbers side by side, with no sign of a JSON list or object. NumPy writes 1+2j in brackets.
_TABLE = rb'(?!\s*\[|.*([{}]|"\s*:)).*\d[ij)]*+[,;\s]++[-+(.]*+\d'

# How a body starts, what it then is, and what to do with it. The first match counts.
_KINDS = [
    (re.compile(start, re.DOTALL), name, advice)
    for start, name, advice in (
        (rb"\x93NUMPY", "a NumPy .npy file", _IMPORT_MATRIX),
        (rb"MATLAB 7\.3|\x89HDF", "an HDF5 or MATLAB 7.3 file", _SAVE_FIRST),
        (rb"MATLAB \d", "a MATLAB .mat file", _IMPORT_MATRIX),
        (rb"PK\x03\x04.{26}[^\x00]*?\.npy", "a NumPy .npz file", _IMPORT_MATRIX),
        (rb"PK\x03\x04.{26}(\[Content_Types|_rels/|docProps/|xl/)", "a workbook", _IMPORT_ARRAY),
        (rb"PK\x03\x04", "a zip archive", _IMPORT_ANY),
        (rb"(RIF[FX]|RF64).{4}WAVE", "a WAV audio file", _IMPORT_SOUND),
        (rb"fLaC", "a FLAC audio file", "Convert it to WAV, and post that to /v1/import/matrix."),
        (rb"\x80[\x02-\x05]", "a Python pickle", _SAVE_FIRST),
        (rb"\x1f\x8b", "compressed with gzip", "Send it uncompressed."),
        (rb"(\xff\xfe|\xfe\xff)?\x00?\{\x00", "text in UTF-16", "Save it as UTF-8."),
        (rb"\xff\xfe|\xfe\xff", "a text file in UTF-16", _IMPORT_ANY),
        (
            rb"--\S+\r\n(?i:content-disposition)",
            "a multipart form",
            "Send the JSON itself as the body, as curl's --data-binary @FILE does.",
        ),
        (
            rb"@?[\w./\\:-]+\.(?i:json|npy|npz|mat|csv)\s*\Z",
            "the name of a file",
            "Send the file's contents, as curl's --data-binary @FILE does.",
        ),
        (rb"[\w%.\[\]]+=\S*\Z", "a URL-encoded form", "Send the request as one JSON object."),
        (rb"\s*<[?!\w]", "XML", _IMPORT_ARRAY),
        (rb"(![^\n]*\n|\s)*+#\s*(?i:[kmg]?hz)\s", "a Touchstone file", _IMPORT_MATRIX),
        (rb"[^\x00-\x08]*[\x00-\x08]", "binary data", _IMPORT_ANY),
        (_TABLE, "a table of text", _IMPORT_ANY),
    )
]


def _recognise(body: bytes) -> tuple[str, str] | None:
    """Return what a body is and what to do with it, if it starts as some other format than JSON."""
    start = body[:_SNIFFED_BYTES].removeprefix(b"\xef\xbb\xbf")
    if start.lstrip().startswith(b"{") and b"\x00" not in start:
        return None
    for pattern, name, advice in _KINDS:
        if pattern.match(start):
            return f"The body is {name}, but this route takes JSON.", advice
    return None


def describe_file(body: bytes) -> str | None:
    """Say what a body is and where it belongs, or return None if it may be JSON."""
    found = _recognise(body)
    return " ".join(found) if found else None


def advise_on_size(path: str, start: bytes) -> str:
    """Say how to get round the limit on a body's size, from its route and its first bytes."""
    route = "monopulse" if path == "/v1/weights/monopulse" else "adaptive"
    compute_covariance = _COMPUTE_COVARIANCE.format(route=route)
    if path == "/v1/import/matrix":
        return compute_covariance
    if path.startswith("/v1/import/"):
        return "Send a smaller file, such as a pattern with coarser steps."
    if found := _recognise(start):
        what, advice = found
        if "/v1/import/matrix" in advice:
            advice = f"It is too large for /v1/import/matrix as well. {compute_covariance}"
        return f"{what} {advice}"
    by_route = {
        "/v1/weights/adaptive": _SEND_COVARIANCE,
        "/v1/weights/monopulse": _SEND_COVARIANCE,
        "/v1/channels": _SEND_BLOCKS,
        "/v1/calibration": f"{_SEND_COVARIANCE} {_SEND_LESS}",
    }
    return by_route.get(path, "Send a smaller request.")


def advise_on_field_count(body: bytes) -> str:
    """Say how to get round the limit on a body's objects, lists and strings."""
    if b'"snapshots"' not in body:
        return "Split the request."
    return (
        f"A matrix is two flat lists, `re` and `im`, with `rows` and `columns`. {_SEND_COVARIANCE}"
    )
