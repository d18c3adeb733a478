"""The headers that every response carries."""

import random
import re

_PLAIN_ID = re.compile(rb"[A-Za-z0-9._:-]{1,64}")  # deploy/nginx.conf has the same rule


def new_request_id(offered: bytes = b"") -> bytes:
    """Return the caller's own id if it is safe in a header and a log, or else a random one."""
    return offered if _PLAIN_ID.fullmatch(offered) else b"%016x" % random.getrandbits(64)


def stamp_headers(request_id: bytes, took_s: float) -> tuple[tuple[bytes, bytes], ...]:
    return (b"x-request-id", request_id), (b"server-timing", b"total;dur=%.3f" % (took_s * 1000))
