"""What a release answered is still answered, and what it met is still met."""

import pytest

from tests.support.calls import call
from tests.support.corpus import read_record, verdicts

_QUICK = 42  # the first entries, which `make test` runs too


def _answered():
    for index, entry in enumerate(read_record()):
        answers = [each["met"] for each in entry["answers"].values() if each["status"] == 200]
        if answers:
            marks = [pytest.mark.sweep] * (index >= _QUICK)
            name = f"{index}-{entry['route']}"
            yield pytest.param(entry["route"], entry["request"], answers, id=name, marks=marks)


@pytest.mark.parametrize(("route", "request_", "answers"), list(_answered()))
def test_a_released_request_is_answered_and_met_as_before(route, request_, answers):
    met = verdicts(call(route, request_))
    for released in answers:
        lost = [was and not now for was, now in zip(released, met, strict=True)]
        assert not any(lost)
