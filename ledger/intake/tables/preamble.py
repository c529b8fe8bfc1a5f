"""What the rows above a table say about it: the account, the unit, the time zone and so on."""

import re
from collections.abc import Iterator, Sequence

from msgspec import Struct

from ledger.intake.cells.accounts import account_named_in
from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import tidy, words
from ledger.intake.cells.units import KWH, Unit, unit_within
from ledger.intake.cells.zones import parse_zone
from ledger.intake.tables.headers import FLOWS, Role, flow_of, meaning_of
from ledger.intake.tables.remarks import (
    names_a_scale,
    names_the_unit,
    names_the_zone,
    says_stamps_are_ends,
)

_LENGTH = re.compile(r"\b([0-9]{1,4})[ -]?min(?:ute)?s?\b", re.IGNORECASE)


class Stated(Struct, frozen=True):
    row: int
    label: str
    value: str


class Preamble(Struct):
    accounts: list[Stated] = []
    totals: list[Stated] = []
    meter: str | None = None
    unit: Stated | None = None
    other_unit: Stated | None = None  # Not surely the figures', but reason not to assume kWh.
    zone: Stated | None = None
    multiplier: Stated | None = None
    minutes: int | None = None
    stamps_are_ends: bool = False
    flow: Role | None = None
    titles: list[str] = []

    @property
    def named_unit(self) -> Unit | None:
        return unit_within(self.unit.value) if self.unit else None

    def inherit(self, earlier: "Preamble") -> None:
        """A further table in a sheet keeps what was said above the one before."""
        if not self.accounts:
            self.accounts = earlier.accounts
            self.meter = self.meter or earlier.meter
        self.unit = self.unit or earlier.unit
        self.other_unit = self.other_unit or earlier.other_unit
        self.zone = self.zone or earlier.zone
        self.minutes = self.minutes or earlier.minutes
        self.stamps_are_ends |= earlier.stamps_are_ends

    def heed(self, notes: "Preamble") -> None:
        """Notes below or beside a table may be about it, though less surely than its titles."""
        unit = notes.unit if notes.named_unit not in (None, KWH) else None
        self.other_unit = self.other_unit or notes.other_unit or unit
        self.zone = self.zone or notes.zone
        self.stamps_are_ends |= notes.stamps_are_ends


def read_preamble(rows: Sequence[tuple[int, list[str]]]) -> Preamble:
    """`rows` are each a row's number and its cells."""
    preamble = Preamble()
    mentioned = None
    tidied = [(number, [tidy(cell) for cell in cells]) for number, cells in rows]
    for position, (number, cells) in enumerate(tidied):
        below = tidied[position + 1][1] if position + 1 < len(tidied) else []
        for stated in _pairs(number, cells, below):
            _note_pair(preamble, stated)
        for cell in filter(None, cells):
            _note_phrase(preamble, Stated(number, "", cell))
        if len(filled := list(filter(None, cells))) == 1:
            preamble.titles += filled
        line = " ".join(filled)[:500]
        preamble.stamps_are_ends |= says_stamps_are_ends(line, is_one_remark=len(filled) <= 2)
        if names_a_scale(line):
            preamble.other_unit = Stated(number, "", line)
        elif mentioned is None and names_the_unit(line):
            mentioned = Stated(number, "", line)
    if preamble.unit and names_a_scale(preamble.unit.value):
        preamble.unit = None
    if not preamble.named_unit:
        preamble.unit = mentioned or preamble.unit
    return preamble


def _pairs(number: int, cells: list[str], below: list[str]) -> Iterator[Stated]:
    """Labels with their values: `Label: value`, in the next cell, or in the cell beneath."""
    filled = [(index, cell) for index, cell in enumerate(cells) if cell]
    is_row_of_labels = _is_row_of_labels([cell for _, cell in filled], list(filter(None, below)))
    for position, (index, cell) in enumerate(filled):
        label, colon, value = cell.partition(":")
        if colon and value.strip():
            yield Stated(number, label.lstrip("# "), value.strip())
        elif is_row_of_labels and index < len(below) and below[index]:
            yield Stated(number + 1, label, below[index])
        elif position + 1 < len(filled):
            yield Stated(number, label, filled[position + 1][1])


def _is_row_of_labels(cells: list[str], below: list[str]) -> bool:
    if not 1 < len(cells) == len(below) or re.search("[0-9]", "".join(cells)):
        return False
    return below[0][0].isdigit() or (len(cells) > 2 and meaning_of(below[0]) is None)


def _note_pair(preamble: Preamble, stated: Stated) -> None:
    said = words(stated.label)
    meaning = meaning_of(stated.label)
    role = meaning.role if meaning else None
    if role == "account":
        number = account_named_in(f"account {stated.value}")
        # `0012-3456 (Town Hall)` is a number and its name; `0012 3456` is one number.
        is_all = number is None or re.fullmatch(r"[\d -]+|\S+", stated.value)
        value = stated.value if is_all or number is None else number
        preamble.accounts.append(Stated(stated.row, stated.label, value))
    elif role == "meter":
        preamble.meter = stated.value
    elif role == "unit" and not preamble.named_unit:
        preamble.unit = stated
    elif role == "timezone" and said != ["zone"]:
        preamble.zone = stated
    elif role == "direction" and (flow := flow_of(stated.value)):
        preamble.flow = flow.role
    elif role in FLOWS and "total" in said and is_figure(stated.value):
        preamble.totals.append(stated)
        if unit_within(stated.label) not in (None, KWH):
            preamble.other_unit = Stated(stated.row, "", stated.label)
    elif said == ["meter", "type"]:
        preamble.titles.append(stated.value)
    elif "multiplier" in said:
        preamble.multiplier = stated
    elif role == "minutes" and "min" in " ".join(said) and re.fullmatch("[0-9]{1,4}", stated.value):
        preamble.minutes = int(stated.value)


def _note_phrase(preamble: Preamble, stated: Stated) -> None:
    text = stated.value[:500]
    is_paired = any(account.row == stated.row for account in preamble.accounts)
    if not is_paired and (account := account_named_in(text)):
        preamble.accounts.append(Stated(stated.row, "Account", account))
    if length := _LENGTH.search(text):
        preamble.minutes = int(length[1])
    if preamble.zone is None and names_the_zone(text) and parse_zone(text):
        preamble.zone = stated
