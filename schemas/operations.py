"""Errors, health and limits."""

from pydantic import Field

from schemas.base import Response


class ProblemField(Response):
    """One thing to mend."""

    field: str
    """The path to it, such as `nulls[1].depth_db`; `body` for the request as a whole."""
    message: str
    """What is wrong with it."""


class Problem(Response):
    """An RFC 9457 problem document."""

    type: str
    """A URN that ends in the code."""
    title: str
    """The code, for a person."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name: `invalid_request`, `infeasible`, `unreadable_file`, `too_large`,
    `unauthorized`, `overloaded`, `deadline_exceeded`, `not_found`, `method_not_allowed`,
    `not_acceptable` or `internal_error`."""
    detail: str
    """What is wrong, and how to mend the call."""
    errors: list[ProblemField]
    """The fields at fault; empty when none is."""


class Health(Response):
    """A sign of life."""

    status: str
    """Always `ok`."""
    version: str
    """The service's version."""


class Limits(Response):
    """What this server accepts. Each is set by `NULLSTEER_` and its name in capitals."""

    max_body_bytes: int = Field(16 * 2**20, ge=1024)
    """The size of a request or an upload, in bytes."""
    max_response_bytes: int = Field(128 * 2**20, ge=1024)
    """The size of a response in bytes, as JSON or CSV. It is estimated before the work starts."""
    max_unzipped_bytes: int = Field(32 * 2**20, ge=1024)
    """The size of a zip, a workbook or a compressed matrix once unpacked, in bytes."""
    max_zip_files: int = Field(1024, ge=1)
    """Files in a zip."""
    max_file_lines: int = Field(300_000, ge=1)
    """Lines in an uploaded text file."""
    max_nesting: int = Field(16, ge=6, le=200)
    """The depth of brackets in a JSON body."""
    max_json_fields: int = Field(250_000, ge=100)
    """Objects, lists, names and strings in a JSON body. Numbers do not count."""
    max_elements: int = Field(16_384, ge=1)
    """Elements in an array."""
    max_aperture_wavelengths: float = Field(10_000.0, gt=0, le=1e7)
    """The array's size, in wavelengths at the highest frequency."""
    max_nulls: int = Field(256, ge=1)
    """Nulls in a request."""
    max_masks: int = Field(32, ge=1)
    """Masks in a request."""
    max_mask_points: int = Field(512, ge=1)
    """Corners of polygons and points of profiles, in all of a request's masks."""
    max_looks: int = Field(10_000, ge=1)
    """Beams in a batch."""
    max_pattern_points: int = Field(1_100_000, ge=1)
    """Pattern samples in a response."""
    max_matrix_entries: int = Field(2**23, ge=1)
    """Entries in any one matrix that a solve or its response needs. It bounds memory."""
    max_work_s: float = Field(60.0, gt=0)
    """The work of a request, in seconds on one core, as forecast from its first steps."""
    deadline_s: float = Field(120.0, gt=0)
    """The time in seconds after which a solve is ended, its wait in the queue included."""
