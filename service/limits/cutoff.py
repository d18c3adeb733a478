"""Leaving a solver behind when its time is up, even in the middle of a call into LAPACK.

The solver runs on a thread of its own. NumPy lets other threads run during its long calls, so the
caller can go on to measure the best result so far while such a call runs out.
"""

import contextvars
import ctypes
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from service.limits.dropped import handle_dropped, is_handling_dropped

# Abandoned solvers hold their memory until their calls end, so only so many may be left running.
_MOST_ABANDONED = 2
_RETRY_S = 0.005  # long enough for a solver to leave the finaliser that dropped its stop
_abandoned: list[threading.Thread] = []


def run_or_abandon(work: Callable[[], None], seconds: float) -> bool:
    """Return whether `work` ended within `seconds`. If it raised an error, so does this."""
    ends_at = time.monotonic() + seconds
    if not _wait_for_room(seconds):
        return False
    errors: list[Exception] = []
    ended = threading.Event()

    def run() -> None:
        with suppress(SystemExit):
            try:
                work()
            except Exception as error:
                errors.append(error)
            ended.set()

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,))
    thread.start()
    try:
        in_time = ended.wait(ends_at - time.monotonic())
    finally:
        if not ended.is_set():
            _repeat_dropped_stops()
            _abandoned.append(thread)
            _stop(thread)
    if in_time and errors:
        raise errors.pop()
    return in_time


def _wait_for_room(seconds: float) -> bool:
    """Return whether another solver may start, within `seconds`."""
    _abandoned[:] = [thread for thread in _abandoned if thread.is_alive()]
    if len(_abandoned) < _MOST_ABANDONED:
        return True
    oldest = _abandoned[0]
    oldest.join(seconds)
    return not oldest.is_alive()


def _stop(thread: threading.Thread) -> None:
    """Raise SystemExit in `thread`, as soon as that is running Python code."""
    if thread.is_alive():  # or else its identity may be another's by now
        identity = ctypes.c_ulong(thread.ident or 0)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, ctypes.py_object(SystemExit))


def _stop_again(thread: threading.Thread) -> None:
    """Stop `thread` once it has dealt with the stop that it dropped."""
    time.sleep(_RETRY_S)
    while is_handling_dropped(sys._current_frames().get(thread.ident or 0)):
        time.sleep(_RETRY_S)
    _stop(thread)


@cache
def _repeat_dropped_stops() -> None:
    def repeat(kind: type[BaseException]) -> bool:
        thread = threading.current_thread()
        if kind is not SystemExit or thread not in _abandoned:
            return False
        threading.Thread(target=_stop_again, args=[thread]).start()
        return True

    handle_dropped(repeat)
