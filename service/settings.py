"""The NULLSTEER_* environment variables."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from schemas.operations import Limits

CommaSeparated = Annotated[tuple[str, ...], NoDecode]

ANTENNA_CACHE_BYTES = 256 * 2**20


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="NULLSTEER_", env_ignore_empty=True)

    api_keys: CommaSeparated = Field((), repr=False)
    """The bearer keys that are accepted, separated by commas. With none, anyone may call."""
    cors_origins: CommaSeparated = ()
    """The origins whose pages may call the service, separated by commas."""
    antennas: Path | None = None
    """A folder of NAME.json files, which requests can name as their `antenna`."""
    antenna_cache_bytes: int = Field(ANTENNA_CACHE_BYTES, ge=0)
    """The memory for what has been converted from the named antennas, in each process."""
    pool_workers: int = Field(2, ge=1, le=256)
    """Processes for long solves, in each server worker."""
    queue_size: int = Field(16, ge=0)
    """Solves that may wait for a process, in each lane, before the answer is 503."""
    unread_bytes: int = Field(256 * 2**20, ge=0)
    """The memory for large responses that clients have yet to read, in each server worker."""
    upload_bytes: int = Field(256 * 2**20, ge=0)
    """The memory for large requests that are still arriving, in each server worker."""
    stall_s: float = Field(30.0, gt=0)
    """The seconds that a client may take over its headers, or pause in a body or a response."""
    log_requests: bool = True
    """Whether each request writes a JSON line to standard output."""

    @field_validator("api_keys", "cors_origins", mode="before")
    @classmethod
    def _split(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        entries = tuple(entry for part in given.split(",") if (entry := part.strip()))
        if not entries:
            raise ValueError("Is set, but lists nothing")  # never fall open by accident
        return entries

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})
