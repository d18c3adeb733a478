"""The pages of a journal as the one response that a single call would have given."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import orjson

from schemas.tables import BatchRequest
from service.cli import clients
from service.cli.progress import working
from service.cli.tables.journal import Journal
from service.convert.tables import read_table_job
from service.execution import validate_request
from service.limits.budget import Budget
from service.operation import Json
from service.report.codes import as_reported
from service.report.export import StateColumn, write_csv
from service.report.tables import write_table

# Of each beam, these are written out and not kept, so that a long table needs little memory.
_BULK = ("settings", "pattern", "positions", "spectrum", "footprint")


class JoinedPages:
    def __init__(self, request: Json, journal: Journal) -> None:
        self._request = validate_request(BatchRequest, request)[0]
        self._journal = journal

    @cached_property
    def response(self) -> Json:
        """The response, with the beams cut down to their figures and their weights."""
        beams: list[Json] = []
        for _, page in self._journal.responses():
            beams += map(_cut_down, page["beams"])
        if len(self._journal.pages) == 1:
            return page | {"beams": beams}
        with clients.refusals(), working("measuring the table"):
            job = read_table_job(self._request, Budget(clients.read_settings().limits))
            table = write_table(self._request, job, beams, page["look_total"])
        digest = {"antenna_digest": page["antenna_digest"]} if self._request.antenna else {}
        return {"beams": beams} | table | digest

    def as_json(self) -> Iterator[bytes]:
        others = {name: value for name, value in self.response.items() if name != "beams"}
        yield b'{"beams":['
        for index, (_, page) in enumerate(self._journal.responses()):
            beams = as_reported(self._request, page)["beams"]
            yield (b"," if index else b"") + orjson.dumps(beams)[1:-1]
        yield b"]," + orjson.dumps(others)[1:] + b"\n"

    def as_csv(self, states: Sequence[StateColumn]) -> Iterator[bytes]:
        for index, (looks, page) in enumerate(self._journal.responses()):
            request = self._request.model_copy(update={"first_look": looks.start})
            table = write_csv(request, as_reported(request, page), states)
            # The header's own cells may hold line ends, in quotes.
            yield table[_header_length(table) :] if index else table


def _cut_down(beam: Json) -> Json:
    kept = {name: value for name, value in beam.items() if name not in _BULK}
    return kept | {"weights": {part: np.array(values) for part, values in beam["weights"].items()}}


def _header_length(table: bytes) -> int:
    end = table.index(b"\r\n")
    while table.count(b'"', 0, end) % 2:
        end = table.index(b"\r\n", end + 2)
    return end + 2
