"""Refusals that tell the caller what was probably meant."""

import gzip
import io
import json
import pickle
import socket

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.io.wavfile

from tests.support.calls import ROOT, fields_of, line
from tests.support.server import read_response

REQUEST = {"array": line(8), "look": {"az_deg": 10}}
RECORDING = np.random.default_rng(1).normal(size=(8, 4000)) * (1 + 1j)
ADAPTIVE = "/v1/weights/adaptive"


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


BODIES = {
    "npy": (saved(lambda file: np.save(file, RECORDING)), ".npy", "reduce=covariance"),
    "tiny npy": (saved(lambda file: np.save(file, np.eye(2))), ".npy", "/v1/import/matrix"),
    "npz": (saved(lambda file: np.savez(file, x=RECORDING)), ".npz", "/v1/import/matrix"),
    "mat": (saved(lambda file: scipy.io.savemat(file, {"x": RECORDING})), ".mat", "import/matrix"),
    "mat 7.3": (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "MATLAB 7.3", "-v7"),
    "wav": (
        saved(lambda file: scipy.io.wavfile.write(file, 8000, RECORDING.real.T)),
        "audio",
        "frequency_hz",
    ),
    "pickle": (pickle.dumps(RECORDING), "pickle", ".npy"),
    "raw samples": (RECORDING.tobytes(), "binary data", "/v1/import/matrix"),
    "raw samples that start as JSON": (b"{" + RECORDING.tobytes(), "binary", "/v1/import/matrix"),
    "xlsx": (saved(openpyxl.Workbook().save), "workbook", "/v1/import/array"),
    "csv": ((ROOT / "examples/files/panel.csv").read_bytes(), "table", "/v1/import/array"),
    "savetxt": (saved(lambda file: np.savetxt(file, RECORDING)), "table", "/v1/import/matrix"),
    "xml": (b'<?xml version="1.0"?><MicArray/>', "XML", "/v1/import/array"),
    "touchstone": (b"! made up\n# GHz S MA R 50\n1 0.1 0\n", "Touchstone", "/v1/import/matrix"),
    "gzip": (gzip.compress(json.dumps(REQUEST).encode()), "gzip", "uncompressed"),
    "utf-16": (json.dumps(REQUEST).encode("utf-16"), "UTF-16", "UTF-8"),
    "multipart": (
        b"--a1\r\nContent-Disposition: form-data\r\n\r\n{}",
        "multipart",
        "--data-binary",
    ),
    "form": (b"array=kind&array=nx&look=az_deg", "URL-encoded", "JSON object"),
    "file name": (b"requests/beam.json", "name of a file", "@FILE"),
}


@pytest.mark.parametrize("name", BODIES)
def test_a_body_that_is_not_json_is_told_what_it_is(server, name):
    body, kind, way = BODIES[name]
    problem = server.post(ADAPTIVE, content=body).json()
    assert (problem["status"], problem["code"]) == (400, "invalid_request")
    assert fields_of(problem) == ["body"]
    assert kind in problem["detail"]
    assert way in problem["detail"]


@pytest.mark.parametrize(
    "body", [b'{"x": [\n1, 2,\n3, 4,]}', b"[[\n1, 2],\n[3, 4", b'"x": [\n1, 2]}']
)
def test_broken_json_is_still_told_its_line(server, body):
    assert "line" in server.post(ADAPTIVE, content=body).json()["detail"]


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize(
    ("path", "start", "words"),
    [
        (ADAPTIVE, b'{"snapshots": {"re": [', ["`covariance`", "reduce=covariance"]),
        ("/v1/weights/monopulse", b'{"snapshots": {"re": [', ["reduce=covariance"]),
        ("/v1/weights/monopulse", BODIES["npy"][0], ["solve monopulse --snapshots"]),
        ("/v1/channels", b'{"snapshots": {"re": [', ["in blocks"]),
        (ADAPTIVE, BODIES["npy"][0], [".npy", "`covariance`"]),
        ("/v1/import/element", b"theta phi", ["smaller file"]),
    ],
    ids=["adaptive", "monopulse", "monopulse npy", "channels", "npy", "import"],
)
def test_a_body_over_the_limit_is_told_the_way_round(server, path, start, words, chunked):
    body = start.ljust(server.get("/v1/limits").json()["max_body_bytes"] + 1)
    problem = server.post(path, content=iter([body]) if chunked else body).json()
    assert problem["code"] == "too_large"
    assert [word for word in ["max_body_bytes", *words] if word not in problem["detail"]] == []


def test_a_declared_length_over_the_limit_is_refused_without_its_body(server):
    with socket.create_connection((server.host, server.port), timeout=10) as connection:
        head = f"POST {ADAPTIVE} HTTP/1.1\r\nhost: a\r\ncontent-length: {10**9}\r\n\r\n"
        connection.sendall(head.encode())
        assert "`covariance`" in json.load(read_response(connection))["detail"]


def test_a_recording_as_many_small_objects_is_told_the_form_of_a_matrix(server):
    request = {**REQUEST, "snapshots": [{"re": 1, "im": 0}] * 100_000}
    detail = server.post(ADAPTIVE, json=request).json()["detail"]
    assert "flat lists" in detail
    assert "`covariance`" in detail


@pytest.mark.parametrize(
    ("extra", "field", "meant"),
    [
        ({"null": []}, "null", "`nulls`"),
        ({"frequencyHz": 1e9}, "frequencyHz", "`frequency_hz`"),
        ({"freq": 1e9}, "freq", "`frequency_hz`"),
        ({"frequency_ghz": 1}, "frequency_ghz", "`frequency_hz`"),
        ({"normalise": "peak"}, "normalise", "`normalize`"),
        ({"look": {"az": 1}}, "look.az", "`az_deg`"),
        ({"look": {"az_deg": 1, "elevation_deg": 1}}, "look.elevation_deg", "`el_deg`"),
        ({"nulls": [{"az_deg": 40}, {"az_deg": 50, "dept": -9}]}, "nulls[1].dept", "`depth_db`"),
        ({"hardware": {"bits": 6}}, "hardware.bits", "`phase_bits`"),
        (
            {"array": line(8, element={"kind": "cosine", "exponant": 1})},
            "array.element.exponant",
            "`exponent`",
        ),
        ({"phase_bits": 6}, "phase_bits", "`hardware.phase_bits`"),
        ({"az_deg": 6}, "az_deg", "`look.az_deg`"),
        ({"depth_db": -6}, "depth_db", "`nulls[].depth_db`"),
        ({"array": line(8, frequency_hz=1)}, "array.frequency_hz", "`frequency_hz`, at the top"),
        ({"colour": 1}, "colour", "check its spelling"),
        ({"look": {"az_deg": 1, "tilt_deg": 1}}, "look.tilt_deg", "check its spelling"),
        ({"": 1}, "body", "check its spelling"),
    ],
)
def test_an_unknown_field_suggests_the_nearest_known_one(server, extra, field, meant):
    errors = server.post("/v1/weights", json=REQUEST | extra).json()["errors"]
    assert meant in {error["field"]: error["message"] for error in errors}[field]


def test_an_unknown_query_parameter_does_too(server):
    assert "`unit`" in server.post("/v1/import/array?units=m", content=b"0 0").json()["detail"]
