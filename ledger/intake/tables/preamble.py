"""What the rows above a table say about it: the account, the unit, the time zone and so on."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from msgspec import Struct

from ledger.intake.cells.accounts import account_named_in
from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import tidy, vocabulary, words
from ledger.intake.cells.units import UNITS, Unit, unit_within, unit_words
from ledger.intake.cells.zones import parse_zone
from ledger.intake.tables.headers import FLOWS, Role, flow_of, meaning_of

_LENGTH = re.compile(r"\b([0-9]{1,4})[ -]?min(?:ute)?s?\b", re.IGNORECASE)
_ZONE_PHRASE = re.compile(r"\b(?:times?|timestamps?|dates?)\b.* (?:are|in) ", re.IGNORECASE)
_END_PHRASE = re.compile(r"\b(?:hour|interval|period)[ -]ending\b|\bend of (?:the|each) ", re.I)
_OTHER_UNITS = vocabulary("therms ccf mcf gallons kvarh")
_NOT_THE_DATA = vocabulary("size capacity rating rated nameplate max maximum peak demand total per")


class Stated(Struct, frozen=True):
    row: int
    label: str
    value: str


class Preamble(Struct):
    accounts: list[Stated] = []
    totals: list[Stated] = []
    meter: str | None = None
    unit: Stated | None = None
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
        self.zone = self.zone or earlier.zone
        self.minutes = self.minutes or earlier.minutes
        self.stamps_are_ends |= earlier.stamps_are_ends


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
        if mentioned is None and _names_the_unit(line := " ".join(filled)):
            mentioned = Stated(number, "", line)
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
    if preamble.zone is None and _ZONE_PHRASE.search(text) and parse_zone(text):
        preamble.zone = stated
    if _END_PHRASE.search(text) and not {"start", "beginning", "billing"} & set(words(text)):
        preamble.stamps_are_ends = True


def _names_the_unit(line: str) -> bool:
    """`Usage report (MWh)` does; `250 kW array` and `Capacity (kW), 250` do not."""
    said = unit_words(line)
    for before, word in pairwise(["", *said]):
        if word in UNITS and not before.isdigit():
            # `MW` and `WH` are also initials.
            is_meant = before == "in" or f"({word})" in line.lower() or word in ("kwh", "mwh")
            if is_meant or UNITS[word].name == line.split()[-1] != "W":
                is_label = said[-1].isdigit() and UNITS[word].is_power
                return not is_label and not _NOT_THE_DATA.intersection(said)
    return bool(_OTHER_UNITS.intersection(said)) and not _NOT_THE_DATA.intersection(said)
