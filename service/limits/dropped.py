"""Exceptions that Python drops, as it does in a finaliser, and as compiled code may.

An exception that is sent to end some work can arrive at such a place. Python then prints it and
goes on, so the sender must learn of it, and the log should not.
"""

import sys
from collections.abc import Callable


def handle_dropped(handle: Callable[[type[BaseException]], bool]) -> None:
    """Pass the type of each dropped exception to `handle`, which returns True for its own."""
    report = sys.unraisablehook

    def report_others(dropped: "sys.UnraisableHookArgs") -> None:
        if not handle(dropped.exc_type):
            report(dropped)

    sys.unraisablehook = report_others
