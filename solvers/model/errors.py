"""The ways in which a solver refuses. Their messages are written for the caller."""


class RefusalError(Exception):
    """A request that cannot be served, with the request field at fault."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message


class InvalidInputError(RefusalError):
    """The input is wrong in a way that only the numbers reveal."""


class InfeasibleError(RefusalError):
    """The input is well formed, but no weights can do what it asks."""


class TooLargeError(RefusalError):
    """A matrix would be over the limit on its size. The message is the way round."""

    def __init__(self, field: str, message: str, entries: float) -> None:
        super().__init__(field, message)
        self.entries = entries
