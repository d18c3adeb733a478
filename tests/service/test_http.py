import csv
import io
import json
import re
import socket

import httpx
import pytest

from schemas.operations import Problem
from tests.support.calls import call, fields_of, line, nulls_at
from tests.support.server import read_response, serving, wait_until

REQUEST = {"array": line(8), "look": {"az_deg": 10}, "nulls": nulls_at(-35)}


def problem_of(response, status, code):
    assert response.status_code == status
    assert response.headers["content-type"] == "application/problem+json"
    assert Problem.model_validate(response.json()).code == code
    return response.json()


def test_http_gives_what_the_operation_gives(server):
    response = server.post("/v1/weights", json=REQUEST)
    assert response.json() == call("weights", REQUEST)
    assert re.fullmatch(r"total;dur=[0-9.]+", response.headers["server-timing"])
    assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize("body", [b"", b"{", b'{"a": 1,}', b"\xff\xfe{\x00", b'"\xc3'])
def test_bad_json(server, body):
    problem_of(server.post("/v1/weights", content=body), 400, "invalid_request")


@pytest.mark.parametrize("number", ["NaN", "Infinity", "1e999", '"10"', "true"])
def test_what_is_not_a_number_is_named(server, number):
    body = json.dumps(REQUEST).replace("-35", number)
    problem = problem_of(server.post("/v1/weights", content=body), 422, "invalid_request")
    assert fields_of(problem) == ["nulls[0].az_deg"]


def test_a_broken_surrogate_in_a_name_is_no_fault(server):
    problem_of(server.post("/v1/weights", content=rb'{"\ud800": 1}'), 422, "invalid_request")


def test_routing_errors_are_problem_documents(server):
    problem_of(server.get("/v2/weights"), 404, "not_found")
    problem_of(server.get("/v1/weights"), 405, "method_not_allowed")
    problem_of(server.post("/v1/weights?report=brief", json=REQUEST), 422, "invalid_request")


def test_the_docs_need_nothing_from_outside(server):
    links = re.findall(r'(?:src|href)="([^"]+)"', server.get("/docs").text)
    assert links
    assert all(link.startswith("/") and server.get(link).is_success for link in links)


def test_the_docs_group_routes_by_job_and_generated_clients_keep_their_one_class(server):
    def tags(document):
        routes = document["paths"].items()
        return {path: route["tags"] for path, methods in routes for route in methods.values()}

    shown = server.get(re.search(r"url: '([^']+)'", server.get("/docs").text)[1]).json()
    groups, for_clients = tags(shown), tags(server.get("/openapi.json").json())
    assert groups.keys() == for_clients.keys()
    assert {name for (name,) in groups.values()} == {tag["name"] for tag in shown["tags"]}
    assert groups["/v1/weights/fir"] == groups["/v1/weights/wideband"] != groups["/v1/weights"]
    assert {name for (name,) in for_clients.values()} == {"nullsteer"}


@pytest.mark.parametrize(
    "sent",
    [
        b"hello\r\n\r\n",
        b"POST /v1/weights HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\nxyz\r\n",
        b"GET /healthz HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\nxyz\r\n",
    ],
)
def test_what_is_not_http_gets_a_problem_document_with_an_id(server, sent):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(sent)
        response = read_response(connection)
        assert (response.status, json.load(response)["code"]) == (400, "invalid_request")
    assert response.headers["x-request-id"]
    assert server.get("/healthz").is_success
    assert "Traceback" not in server.output("stderr")


def test_an_offer_of_http2_keeps_the_body_and_the_log_quiet(server):
    headers = {"connection": "Upgrade, HTTP2-Settings", "upgrade": "h2c", "http2-settings": "AA"}
    assert server.post("/v1/weights", json=REQUEST, headers=headers).json()["met"]
    assert not re.search("WARNING:  (Unsupported|No supported)", server.output("stderr"))


def test_csv_has_a_row_for_each_element(server):
    request = {**REQUEST, "hardware": {"phase_bits": 6}, "report": "brief"}
    text = server.post("/v1/weights", json=request, headers={"accept": "text/csv"}).text
    rows, expected = list(csv.DictReader(io.StringIO(text))), call("weights", request)
    assert [float(row["x"]) for row in rows] == [-1.75 + 0.5 * index for index in range(8)]
    assert [float(row["im"]) for row in rows] == expected["weights"]["im"]
    assert [int(row["phase_code"]) for row in rows] == expected["settings"]["phase_code"]
    assert {row["attenuation_code"] for row in rows} == {""}


def test_csv_of_a_batch_marks_each_beam(server):
    request = {"array": line(8), "looks": nulls_at(0, -35), "nulls": nulls_at(-35)}
    text = server.post("/v1/weights/batch", json=request, headers={"accept": "text/csv"}).text
    rows = [(row["beam"], row["met"], row["index"]) for row in csv.DictReader(io.StringIO(text))]
    assert rows == [(beam, met, str(index)) for beam, met in ("01", "10") for index in range(8)]


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("application/json, text/csv, application/problem+json", "application/json"),
        ("application/json;q=0.5, text/csv", "text/csv"),
        ("text/csv, */*", "text/csv"),
    ],
)
def test_the_preferred_format_wins(server, accept, expected):
    response = server.post("/v1/weights", json=REQUEST, headers={"accept": accept})
    assert response.headers["content-type"].startswith(expected)


def test_csv_is_refused_where_there_is_none(server):
    response = server.post("/v1/import/array", content=b"0 0", headers={"accept": "text/csv"})
    problem_of(response, 406, "not_acceptable")


def test_the_body_limit_holds_with_and_without_a_length(server):
    limit = server.get("/v1/limits").json()["max_body_bytes"]
    for body in (b" " * (limit + 1), iter([b" " * 2**20] * (limit // 2**20 + 1))):
        problem = problem_of(server.post("/v1/weights", content=body), 413, "too_large")
        assert "max_body_bytes" in problem["detail"]


def test_head_and_body_arrive_together_and_a_bare_head_is_not_held_back(server):
    body = json.dumps({**REQUEST, "report": "brief"}).encode()
    head = b"POST /v1/weights HTTP/1.1\r\nhost: a\r\ncontent-length: %d\r\n" % len(body)
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        for _ in range(20):
            connection.sendall(head + b"expect: 100-continue\r\n\r\n")
            assert connection.recv(65_536).startswith(b"HTTP/1.1 100")
            connection.sendall(body)
            assert json.loads(connection.recv(65_536).partition(b"\r\n\r\n")[2])["met"]


@pytest.mark.parametrize("looks", [10, 200], ids=["inline", "in-a-lane"])
def test_a_response_of_many_pieces_arrives_whole_and_the_connection_goes_on(server, looks):
    table = {"array": line(400), "looks": nulls_at(*[10] * looks), "nulls": nulls_at(-35)}
    with httpx.Client(base_url=server.url, timeout=60) as client:
        for _ in range(2):
            assert client.post("/v1/weights/batch", json=table).json() == call("batch", table)


def test_a_client_that_leaves_halfway_harms_nothing(server):
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall(b"POST /v1/weights HTTP/1.1\r\nhost: a\r\ncontent-length: 99\r\n\r\n{")
    wait_until(lambda: '"status":499' in server.output("stdout"))
    assert server.post("/v1/weights", json=REQUEST).is_success


@pytest.fixture(scope="module")
def guarded():
    settings = {
        "api_keys": "first, sécond",
        "cors_origins": "http://console.test",
        "pool_workers": 1,
    }
    with serving("--workers", "2", **settings) as running:
        yield running


@pytest.mark.parametrize("authorization", [None, "Bearer", "Bearer firs", "Basic first", "first"])
def test_a_wrong_key_is_refused(guarded, authorization):
    headers = {"authorization": authorization} if authorization else {}
    for response in (
        guarded.post("/v1/weights", json=REQUEST, headers=headers),
        guarded.get("/v1/limits", headers=headers),
        guarded.get("/metrics", headers=headers),
    ):
        problem_of(response, 401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    "path", ["/healthz", "/", "/docs", "/docs/openapi.json", "/openapi.json", "/static/index.html"]
)
def test_pages_need_no_key(guarded, path):
    assert guarded.get(path).is_success


def test_the_log_has_ids_and_no_secrets(guarded):
    headers = {b"authorization": "bearer sécond".encode(), b"x-request-id": b"dwell-7"}
    response = guarded.post("/v1/weights", json=REQUEST, headers=headers)
    assert (response.status_code, response.headers["x-request-id"]) == (200, "dwell-7")
    odd = guarded.get('/a%0A"b?key=first', headers={"x-request-id": '"><'}).headers["x-request-id"]
    wait_until(lambda: odd in guarded.output("stdout") and "dwell-7" in guarded.output("stdout"))
    log = guarded.output("stdout")
    entries = {entry["request_id"]: entry for entry in map(json.loads, log.splitlines())}
    assert (entries["dwell-7"]["status"], entries[odd]["path"]) == (200, '/a\n"b')
    assert not re.search("first|cond|az_deg", log)


def test_metrics_count_every_worker(guarded):
    headers = {"authorization": "Bearer first"}
    for _ in range(30):
        guarded.post("/v1/pattern", json={}, headers=headers)
    counted = 'nullsteer_requests_total{route="/v1/pattern",status="422"} 30.0'
    wait_until(lambda: counted in guarded.get("/metrics", headers=headers).text, 5)
    assert all(counted in guarded.get("/metrics", headers=headers).text for _ in range(6))


def test_cors_is_for_the_listed_origins(guarded):
    def allowed(origin):
        headers = {"origin": origin, "access-control-request-method": "POST"}
        return httpx.options(f"{guarded.url}/v1/weights", headers=headers).is_success

    assert allowed("http://console.test")
    assert not allowed("http://other.test")
