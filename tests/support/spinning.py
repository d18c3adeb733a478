"""The command, with an operation that never ends. Worker processes import this module too."""

import itertools
import sys

from schemas.base import Request, Response
from service.cli.main import main
from service.operation import Operation
from service.routes import OPERATIONS


class SpinRequest(Request):
    """Nothing."""

    swallows_errors: bool = False
    """Whether the loop catches every Exception, as careless code does."""


def plan(request, budget):
    """Spin for ever, and never ask the time."""

    def spin():
        for _ in itertools.count():
            pass

    def solve():
        while request.swallows_errors:
            try:
                spin()
            except Exception:
                continue
        spin()

    return solve


OPERATIONS["spin"] = Operation("spin", "/v1/spin", "Spin", SpinRequest, Response, plan)

if __name__ == "__main__":
    sys.exit(main())
