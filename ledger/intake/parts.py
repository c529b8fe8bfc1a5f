"""What intake hands on: each file, sheet or zip member as plain values, not yet facts."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from msgspec import Struct

from ledger.domain.refusal import Source
from ledger.domain.spans import Span


class InputFile(Struct, frozen=True):
    name: str  # Without its folder: the ledger keeps no path.
    content: bytes
    sha256: str


class ReadOptions(Struct, frozen=True, kw_only=True):
    """What the user says to settle an ambiguous file."""

    columns: Mapping[str, str] = {}  # The ledger's column name to the file's header.
    timezone: str | None = None
    encoding: str | None = None
    dates: Literal["mdy", "dmy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    minutes: int | None = None  # An interval's length, where the stamps cannot show it.


class ReadRow(Struct, frozen=True, gc=False):
    """One bill. `None` is an empty cell or an absent column, never zero."""

    row: int
    account: str | None
    start: date | None  # None only on an account's earliest bill, when it gives a read date alone.
    end: date
    in_wh: int | None
    out_wh: int | None
    estimated: bool = False
    agreement: str | None = None
    identified: date | None = None
    reason: str | None = None
    demand_w: int | None = None
    time_of_use_wh: tuple[int, int, int] | None = None  # Peak, shoulder, off-peak.


class Meter(Struct, frozen=True, kw_only=True):
    """One account's or meter's intervals: in order, without overlap within a channel."""

    account: str | None
    label: str | None = None  # A meter number or usage point, where the file has one.
    spans: list[tuple[Span, Source]]
    rows: int
    agreement: str | None = None
    identified: date | None = None
    reason: str | None = None  # Set when the intervals are a correction.


class Part(Struct, frozen=True, kw_only=True):
    sha256: str
    name: str
    part: str = ""
    encoding: str = ""
    columns: Mapping[str, str] = {}
    skipped: list[str] = []  # Rows and series passed over, each with why.
    notes: list[str] = []  # How something was understood.
    warnings: list[str] = []  # What the user must hear of, such as a total that disagrees.

    @property
    def sheet(self) -> str:
        """The innermost name: a sheet's or a zip member's, and otherwise empty."""
        return self.part.rpartition("/")[2]

    def source(self, row: int) -> Source:
        return Source(self.sha256, self.name, row, self.part)


class ReadsPart(Part, frozen=True, kw_only=True):
    rows: list[ReadRow]
    corrections: bool = False


class IntervalsPart(Part, frozen=True, kw_only=True):
    meters: list[Meter]


class TomlPart(Part, frozen=True, kw_only=True):
    text: str
