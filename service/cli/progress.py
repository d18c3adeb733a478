"""A line on the terminal that shows that a long step is still working, and how far it is."""

import itertools
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

QUIET_S = 1.0  # a step that is shorter than this shows nothing
REDRAW_S = 0.2
_BAR_CELLS = 24


@dataclass
class BeamCount:
    """How far a table is. Its `total` is 0 until that is known."""

    total: int = 0
    done: int = 0
    done_before: int = 0  # by an earlier run

    def describe(self, elapsed_s: float) -> str:
        filled = _BAR_CELLS * self.done // self.total
        line = (
            f"[{'#' * filled:.<{_BAR_CELLS}}] {self.done} of {self.total} beams, {elapsed_s:.0f} s"
        )
        if self.done > self.done_before:
            left_s = elapsed_s * (self.total - self.done) / (self.done - self.done_before)
            line += f", about {left_s:.0f} s left"
        return line


@contextmanager
def working(activity: str, beams: BeamCount | None = None) -> Iterator[None]:
    """Count the seconds on standard error, if that is a terminal, and rub the line out after."""
    if not sys.stderr.isatty():
        yield
        return
    finished = threading.Event()
    counter = threading.Thread(target=_count, args=(activity, beams, finished), daemon=True)
    counter.start()
    try:
        yield
    finally:
        finished.set()
        counter.join()


def _count(activity: str, beams: BeamCount | None, finished: threading.Event) -> None:
    started = time.monotonic()
    if finished.wait(QUIET_S):
        return
    line = ""
    for mark in itertools.cycle("|/-\\"):
        elapsed_s = time.monotonic() - started
        state = f"{activity}, {elapsed_s:.0f} s"
        if beams is not None and beams.total:
            state = beams.describe(elapsed_s)
        line = f"{mark} {state}".ljust(len(line))
        # The cursor goes back to the start, so that a warning writes over this line.
        print(f"{line}\r", end="", file=sys.stderr, flush=True)
        if finished.wait(REDRAW_S):
            break
    # Spaces, since not every console knows the code that clears a line.
    print(f"{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
