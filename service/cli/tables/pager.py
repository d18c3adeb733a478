"""The pages of a table: how large they are, in what order they are asked for, and their retries.

A few pages of growing size come first, one at a time. They finish a quick table, and time the beams
of a slow one, whose other pages are then solved side by side.
"""

import asyncio
import json
import math
import time
from collections import deque

import orjson

from service.cli.antennas import check_digest
from service.cli.errors import UNREACHABLE, CommandError
from service.cli.progress import BeamCount
from service.cli.tables.journal import Journal
from service.cli.tables.solvers import PageSolver
from service.operation import Json

_ENDLESS = 2**62  # the end of a table whose length is not known yet
_GROWTH = 8  # of the first pages, while each takes under so many seconds
_QUICK_S = 0.4
_LATER_GROWTH = 2
# A page should take about this long. Longer ones lose more when they fail, and move the progress
# bar less often. Shorter ones spend more on reading the request.
_PAGE_S = 3.0
_WORTH_WIDENING_S = 3.0  # of work left, since other processes take a second or two to start
_PAUSES_S = (0.5, 1, 2, 4, 8, 15, 30)  # before each new try of a page
_PASSING_FAULTS = (UNREACHABLE, "overloaded")
_TOO_MUCH = ("too_large", "deadline_exceeded")


def wanted_looks(request: Json) -> range | None:
    """Return the looks that the request's own page names, or None if its fields are not valid."""
    first, count = (request.get(name) for name in ("first_look", "look_count"))
    if any(each is not None and type(each) is not int for each in (first, count)):
        return None
    start = first or 0
    stop = _ENDLESS if count is None else min(start + count, _ENDLESS)
    return range(start, stop) if 0 <= start < stop else None


class Pager:
    def __init__(
        self, request: Json, solver: PageSolver, journal: Journal, count: BeamCount
    ) -> None:
        self._request = request
        self._solver = solver
        self._journal = journal
        self._count = count
        self._left = deque(_gaps(wanted_looks(request) or range(0), list(journal.pages)))
        self._most_looks = _ENDLESS  # in a page, once a larger one has been refused
        self._has_answered = False
        self._width = 1  # pages at a time
        if journal.look_total is not None:
            self._end_at(journal.look_total)

    async def run(self) -> None:
        """Add every page that the journal lacks."""
        # A time limit counts for each call, so such a table is split only if it has to be.
        size = _ENDLESS if self._request.get("time_limit_ms") else 1
        while self._left:
            page = self._take(size)
            took_s = await self._timed(page)
            beam_s = took_s / len(page)
            is_long = beam_s * self._looks_left > _WORTH_WIDENING_S
            if took_s > _QUICK_S and is_long and self._journal.pages:
                await self._side_by_side(math.ceil(_PAGE_S / beam_s))
            size = min(size * _GROWTH, _ENDLESS)

    @property
    def _looks_left(self) -> int:
        return sum(map(len, self._left))

    async def _side_by_side(self, size: int) -> None:
        await self._solver.widen()
        self._width = self._solver.width
        tasks = [asyncio.create_task(self._take_pages(size)) for _ in range(self._width)]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _take_pages(self, size: int) -> None:
        """Solve one page after another, each sized by the time of the last."""
        while self._left:
            # Pages shorten towards the end, so that all finish together.
            page = self._take(min(size, math.ceil(self._looks_left / (2 * self._width))))
            try:
                took_s = await self._timed(page)
            except CommandError as error:
                # The deadline counts the wait behind this table's other pages, so send fewer.
                if error.code != "deadline_exceeded" or self._width == 1:
                    raise
                self._left.appendleft(page)
                self._width -= 1
                return
            size = math.ceil(len(page) * min(_PAGE_S / took_s, _LATER_GROWTH))

    def _take(self, size: int) -> range:
        looks = self._left.popleft()
        size = min(size, self._most_looks)
        if len(looks) > size:
            self._left.appendleft(looks[size:])
        return looks[:size]

    async def _timed(self, page: range) -> float:
        """Solve a page, and return the seconds that it took."""
        started = time.monotonic()
        await self._solve(page)
        return max(time.monotonic() - started, 1e-6)

    async def _solve(self, page: range) -> None:
        """Add the page to the journal, or put it back if it is too large for one call."""
        try:
            response = orjson.loads(await self._with_retries(page))
        except CommandError as error:
            if error.code not in _TOO_MUCH or len(page) == 1:
                raise
            is_endless = self._journal.look_total is None
            self._most_looks = min(self._most_looks, 1 if is_endless else len(page) // 2)
            self._left.appendleft(page)
            return
        check_digest(self._request, response)
        look_total = response["look_total"]
        if self._journal.look_total is None:
            self._most_looks = _ENDLESS
            self._end_at(look_total)
        elif look_total != self._journal.look_total:
            raise CommandError(
                f"One page counts {look_total} looks, and another {self._journal.look_total}. The "
                "replicas must have one release and one kind of processor"
            )
        self._journal.add(page[: len(response["beams"])], look_total, response)
        self._count.done = self._journal.beam_count

    def _end_at(self, look_total: int) -> None:
        within = (range(looks.start, min(looks.stop, look_total)) for looks in self._left)
        self._left = deque(filter(None, within))
        wanted = wanted_looks(self._request) or range(0)
        self._count.total = len(range(wanted.start, min(wanted.stop, look_total)))

    async def _with_retries(self, page: range) -> bytes:
        fields = {"first_look": page.start, "look_count": len(page)}
        body = json.dumps(self._request | fields, separators=(",", ":")).encode()
        pauses_s = iter(_PAUSES_S)
        while True:
            try:
                content = await self._solver.solve(body)
            except CommandError as error:
                # An address that has never answered is more likely wrong than down.
                is_wrong = error.code == UNREACHABLE and not self._has_answered
                pause_s = next(pauses_s, None)
                if error.code not in _PASSING_FAULTS or is_wrong or pause_s is None:
                    raise
                await asyncio.sleep(pause_s)
            else:
                self._has_answered = True
                return content


def _gaps(wanted: range, pages: list[range]) -> list[range]:
    """Return the runs of `wanted` that none of `pages` has."""
    pages = sorted(pages, key=lambda page: page.start)
    starts = [wanted.start, *(page.stop for page in pages)]
    stops = [*(page.start for page in pages), wanted.stop]
    return list(filter(None, map(range, starts, stops)))
