"""Exceptions that Python drops, as it does in a finaliser, and as compiled code may.

An exception that is sent to end some work can arrive at such a place. Python then prints it and
goes on, so the sender must learn of it, and the log should not.
"""

import sys
from collections.abc import Callable
from functools import partial
from types import FrameType

Handler = Callable[[type[BaseException]], bool]


def handle_dropped(handle: Handler) -> None:
    """Pass the type of each dropped exception to `handle`, which returns True for its own."""
    sys.unraisablehook = partial(_report_others, handle, sys.unraisablehook)


def is_handling_dropped(innermost: FrameType | None) -> bool:
    """Whether a stack is inside that handling, where a new exception is printed and lost."""
    frame = innermost
    while frame is not None:
        if frame.f_code is _report_others.__code__:
            return True
        frame = frame.f_back
    return False


def _report_others(
    handle: Handler,
    report: Callable[["sys.UnraisableHookArgs"], object],
    dropped: "sys.UnraisableHookArgs",
) -> None:
    if not handle(dropped.exc_type):
        report(dropped)
