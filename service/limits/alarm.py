"""A timer that interrupts work which outstays its lane, whether or not the work asks the time.

Python handles a signal between two bytecodes of the main thread, so no single call into NumPy is
interrupted. The inline lane therefore also bounds the size of its matrices.
"""

import signal
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache
from types import FrameType

from service.limits.budget import OutgrownError
from service.limits.dropped import handle_dropped, is_handling_dropped

# The timer goes on ringing at this interval, since it has no effect in an import or a finaliser.
_REPEAT_S = 0.005
_MAIN_THREAD = threading.main_thread().ident


class _Interrupt(BaseException):
    """Not an Exception, so that no handler in the work takes it for an error of its own."""

    was_raised = False
    """Whether the present work has been interrupted."""


def can_interrupt() -> bool:
    """Whether `run_for` works here: Windows has no such timer, and other threads get no signal."""
    return hasattr(signal, "setitimer") and threading.get_ident() == _MAIN_THREAD


def run_for(seconds: float, work: Callable[[], bytes]) -> bytes:
    """Return what `work` returns, or raise OutgrownError if it is still running after `seconds`."""
    _install_handler()
    _Interrupt.was_raised = False
    rings_at = time.monotonic() + seconds
    signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT_S)
    try:
        result = _interruptible(work)
    except (_Interrupt, Exception):
        # Compiled code may turn the interruption into an error of any other kind.
        if time.monotonic() < rings_at:
            raise
        raise OutgrownError(seconds) from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    if _Interrupt.was_raised:
        # Compiled code may also drop it and skip a step, so the result cannot be trusted.
        raise OutgrownError(seconds)
    return result


def _interruptible(work: Callable[[], bytes]) -> bytes:
    """Mark the stack. The handler raises only under this frame, and so never in the event loop."""
    return work()


@cache
def _install_handler() -> None:
    signal.signal(signal.SIGALRM, _interrupt)
    handle_dropped(lambda kind: kind is _Interrupt)


def _interrupt(_: int, innermost: FrameType | None) -> None:
    if is_handling_dropped(innermost):
        return
    for frame, _line in traceback.walk_stack(innermost):
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return  # a module that is left half loaded may never load again
        if frame.f_code is _interruptible.__code__:
            _Interrupt.was_raised = True
            raise _Interrupt
