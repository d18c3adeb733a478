"""The forms of request that were lately too slow for the event loop.

A controller repeats its request with other numbers. Were each to start on the loop, every one would
lose the time that it spends there before it is moved.
"""

_NUMERALS = b"0123456789.+-eE"
_MOST_FORMS = 64


class SlowForms:
    """A request's form is its body without the numbers."""

    def __init__(self) -> None:
        self._forms: dict[int, None] = {}  # oldest first

    def has(self, body: bytes) -> bool:
        return bool(self._forms) and _form(body) in self._forms

    def note(self, body: bytes, *, is_slow: bool) -> None:
        form = _form(body)
        self._forms.pop(form, None)
        if is_slow:
            self._forms[form] = None
        if len(self._forms) > _MOST_FORMS:
            del self._forms[next(iter(self._forms))]


def _form(body: bytes) -> int:
    return hash(body.translate(None, _NUMERALS))
