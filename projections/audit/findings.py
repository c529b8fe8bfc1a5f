"""What `verify` reports."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

Check = Literal["chain", "time", "postings", "cache", "source", "checkpoint"]


class Finding(Struct, frozen=True):
    """Something that is not as it was recorded. `version` is the first bad event."""

    agreement: str | None
    version: int | None
    check: Check
    problem: str

    def __str__(self) -> str:
        if self.agreement is None:
            return f"{self.problem[0].upper()}{self.problem[1:]}."
        event = "" if self.version is None else f", event {self.version}"
        return f"Agreement {self.agreement}{event}: {self.problem}."


class Verification(Struct, frozen=True, kw_only=True):
    """How much was checked, and what was found."""

    agreements: int
    events: int
    source_files: int
    caches: int
    findings: list[Finding]
    checkpoint_made: datetime | None = None
    checkpoint_signer: str | None = None  # The fingerprint of the key, if its signature holds.

    @property
    def ok(self) -> bool:
        return not self.findings


class Mark(Struct, frozen=True):
    """Where a stream ended when a checkpoint was made."""

    length: int
    hash: str
