"""A failure that the command reports in one line."""

UNREACHABLE = "unreachable"  # no nullsteer answered


class CommandError(Exception):
    def __init__(self, message: str, document: bytes | None = None, code: str = "") -> None:
        super().__init__(printable(message))
        self.document = document  # the problem document, where there is one
        self.code = code  # the refusal's, or UNREACHABLE


def printable(text: str) -> str:
    """Keep a file's or a server's text from driving the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
