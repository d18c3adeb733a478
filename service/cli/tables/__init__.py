"""A beam table of any size, asked for page by page."""

import asyncio
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from service.cli import inputs
from service.cli.answers import Answer, solved_whole
from service.cli.errors import CommandError, printable
from service.cli.progress import BeamCount, working
from service.cli.tables.joined import JoinedPages
from service.cli.tables.journal import Journal, open_journal
from service.cli.tables.pager import Pager, wanted_looks
from service.cli.tables.solvers import page_solver
from service.operation import Json
from service.routes import OPERATIONS

_BATCH = OPERATIONS["batch"]


@contextmanager
def solved_table(
    text: str, sent_text: str, url: str | None, parallel: int | None, output: str | None
) -> Iterator[Answer]:
    """Answer the request in `text` by solving `sent_text`, which may ask for a longer report.

    With an `output`, the pages are kept until the block ends.
    """
    request = _pageable(sent_text)
    if request is None:
        yield solved_whole(_BATCH, text, sent_text, url)
        return
    with open_journal(None if output is None else Path(output), request) as journal:
        try:
            _fill(journal, request, url, parallel)
        except KeyboardInterrupt:
            _tell_what_is_kept(journal)
            raise
        except CommandError as error:
            if journal.pages or error.code != "invalid_request":
                _tell_what_is_kept(journal)
                raise
        # A server of an earlier release refuses pages, and may answer the request as it stands.
        if journal.pages:
            yield JoinedPages(json.loads(text), journal)
        else:
            yield solved_whole(_BATCH, text, sent_text, url)


def _pageable(text: str) -> Json | None:
    """Return the request, unless it is too broken to have pages."""
    request = inputs.object_in(text)
    return request if request is not None and wanted_looks(request) else None


def _fill(journal: Journal, request: Json, url: str | None, parallel: int | None) -> None:
    count = BeamCount(done=journal.beam_count, done_before=journal.beam_count)
    if journal.pages:
        _tell(f"going on from the {_beams(journal)} in {journal.path}")

    async def run() -> None:
        async with page_solver(url, parallel) as solver:
            await Pager(request, solver, journal, count).run()

    # `asyncio.run` would hold back Ctrl-C until a page that this process solves had ended.
    with working("solving", count), asyncio.Runner() as runner:
        runner.get_loop().run_until_complete(run())


def _tell_what_is_kept(journal: Journal) -> None:
    if journal.pages and journal.path is not None:
        _tell(f"{journal.path} holds {_beams(journal)}. Run the same command to go on")
    elif journal.pages:
        _tell("with --output, a table that is cut off can go on")


def _beams(journal: Journal) -> str:
    return "1 beam" if journal.beam_count == 1 else f"{journal.beam_count} beams"


def _tell(message: str) -> None:
    print(f"nullsteer: {printable(message)}", file=sys.stderr)
