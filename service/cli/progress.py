"""A line on the terminal that shows that a long step is still working."""

import itertools
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

QUIET_S = 1.0  # a step that is shorter than this shows nothing
REDRAW_S = 0.2


@contextmanager
def working(activity: str) -> Iterator[None]:
    """Count the seconds on standard error, if that is a terminal, and rub the line out after."""
    if not sys.stderr.isatty():
        yield
        return
    finished = threading.Event()
    counter = threading.Thread(target=_count, args=(activity, finished), daemon=True)
    counter.start()
    try:
        yield
    finally:
        finished.set()
        counter.join()


def _count(activity: str, finished: threading.Event) -> None:
    started = time.monotonic()
    if finished.wait(QUIET_S):
        return
    for mark in itertools.cycle("|/-\\"):
        line = f"{mark} {activity}, {time.monotonic() - started:.0f} s"
        # The cursor goes back to the start, so that a warning writes over this line.
        print(f"{line}\r", end="", file=sys.stderr, flush=True)
        if finished.wait(REDRAW_S):
            break
    # Spaces, since not every console knows the code that clears a line.
    print(f"{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
