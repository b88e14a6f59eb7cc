"""What a server is started with. No request can change any of it."""

import os
import re
import secrets
from dataclasses import dataclass, field

from instances.errors import InputError
from instances.limits import MAX_FILE_BYTES


def secret_token() -> str:
    """ORCHESTRATE_TOKEN, or else a new one."""
    token = os.environ.get("ORCHESTRATE_TOKEN") or secrets.token_hex(24)
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,}", token):
        raise InputError("ORCHESTRATE_TOKEN must have at least 16 characters: letters, digits, - and _")
    return token


@dataclass(frozen=True)
class Settings:
    db: str | None
    host: str
    port: int
    read_only: bool
    #: The longest search that a request may ask for.
    max_seconds: float
    max_solves: int
    #: Further names by which browsers reach the server.
    allowed_hosts: tuple[str, ...] = ()
    token: str = field(default_factory=secret_token, repr=False)
    #: For all files of one request together.
    max_upload_bytes: int = MAX_FILE_BYTES
    #: Seconds beyond the search, for reading, compiling and writing, after which a solve is killed.
    grace_seconds: float = 180.0
