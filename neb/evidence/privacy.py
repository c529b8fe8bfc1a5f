"""What of a source file is one agreement's own.

A file is judged by its content. Which events cite it is no guide: a row that was already
recorded, or a sheet that was passed over, is cited by none. What is in doubt is withheld.
"""

import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import zip_longest

from ledger.domain.disputes import UtilityStated
from ledger.domain.event import Event
from ledger.domain.refusal import Refused
from ledger.intake.cells.accounts import parse_account
from ledger.intake.cells.units import unit_within
from ledger.intake.formats.unpack import Document, Sheets, Toml, Xml, unpack
from ledger.intake.green_button.usage import read_green_button
from ledger.intake.parts import InputFile, IntervalsPart, Part, ReadOptions, ReadsPart
from ledger.intake.reader import read_file
from ledger.intake.report import Report
from ledger.intake.tables.headers import FLOWS, meaning_of
from ledger.store.log import Log
from neb.audit.utility_table import owners


class Privacy:
    def __init__(self, log: Log, agreement: str) -> None:
        listings = log.legible_listings()
        self._agreement = agreement
        # The rows of a shared account that is another's facility show that one's Out Energy.
        self._own = {
            account
            for account, listed in listings.items()
            if any(one.agreement == agreement for one in listed)
            if not any(one.is_facility and one.agreement != agreement for one in listed)
        }
        self._others = {*listings, *log.agreements()} - self._own - {agreement}

    def is_own_file(self, file: InputFile, citing: Sequence[Event]) -> bool:
        """Whether all of it was read, and all of it is this agreement's."""
        if not self._own.issuperset(accounts_of(citing)):
            return False
        report = Report(file)
        try:
            documents = list(unpack(report, None))
        except Refused:
            return False
        if report.skipped or any(map(self._names_another, documents)):
            return False
        present = {name for document in documents for name in _part_names(document)}
        if any(isinstance(event, UtilityStated) for event in citing):
            return self._is_own_statement(file, documents, present)
        try:
            parts = read_file(file, ReadOptions())
        except Refused:
            # It was read with options, which are not kept. An import refuses a row of an unknown
            # account, so a lone table that names no other's account has no other's row.
            is_lone_table = len(present) == 1 and isinstance(documents[0], Sheets)
            return is_lone_table and not self._mentions_another(_cells(documents[0]))
        named = {name for part in parts for name in _named(part)}
        given = accounts_of(citing) - named  # By --account, to what had no name.
        is_all_read = present <= {part.part for part in parts}
        return is_all_read and all(self._is_own_part(part, bool(given)) for part in parts)

    def is_own_row(self, header: Sequence[str], cells: Sequence[str]) -> bool:
        """It must name an account of this agreement's itself, and no other."""
        # 1001 kWh is not the account 1001.
        headed = zip_longest(header, cells, fillvalue="")
        names = _as_accounts(cell for heading, cell in headed if not _heads_energy(heading))
        return not self._own.isdisjoint(names) and self._others.isdisjoint(names)

    def is_own_header(self, header: Sequence[str]) -> bool:
        return not self._mentions_another(header)

    def is_own_toml(self, text: str) -> bool:
        try:
            values = tomllib.loads(text)
        except ValueError:
            return False
        if "id" in values:
            return str(values["id"]).strip() == self._agreement
        return self._others.isdisjoint(_toml_names(values))

    def _names_another(self, document: Document) -> bool:
        if isinstance(document, Toml):
            return not self.is_own_toml(document.text)
        if isinstance(document, Xml):
            # A usage point that was passed over, such as one for gas, may be anyone's.
            return _usage_points(document.text) > 1 and not self._reads_every_point(document)
        return bool(self._others) and not self._others.isdisjoint(_as_accounts(_cells(document)))

    def _reads_every_point(self, document: Xml) -> bool:
        try:
            parts = read_green_button(document.text, document.report)
        except Refused:
            return False
        meters = [m for part in parts if isinstance(part, IntervalsPart) for m in part.meters]
        return len(meters) >= _usage_points(document.text)

    def _mentions_another(self, texts: Iterable[str]) -> bool:
        """As a heading does: "library kWh"."""
        worded = f" {' '.join(_plain(text) for text in texts)} "
        return any(f" {_plain(name)} " in worded for name in self._others)

    def _is_own_statement(
        self, file: InputFile, documents: list[Document], present: set[str]
    ) -> bool:
        try:
            rows = owners(file)
        except Refused:
            return False
        # A table that names no account was recorded, all of it, as that of --account.
        is_unnamed = any(account is None for _, _, account in rows)
        if is_unnamed and any(self._mentions_another(_cells(one)) for one in documents):
            return False
        return present <= {part for part, _, _ in rows} and all(
            agreement in (None, self._agreement) and (account is None or account in self._own)
            for _, agreement, account in rows
        )

    def _is_own_part(self, part: Part, is_account_given: bool) -> bool:
        return all(
            name in self._own or (is_account_given and name not in self._others)
            for name in _named(part)
        )


def accounts_of(events: Iterable[Event]) -> set[str]:
    return {name for event in events if (name := getattr(event, "account", None))}


def _named(part: Part) -> set[str | None]:
    if isinstance(part, ReadsPart):
        return {row.account for row in part.rows}
    if isinstance(part, IntervalsPart):
        return {meter.account or meter.label for meter in part.meters}
    return set()


def _part_names(document: Document) -> list[str]:
    if isinstance(document, Sheets):
        return [document.report.inside(grid.sheet).part for grid in document.grids if grid.height]
    return [document.report.part]


def _cells(document: Document) -> set[str]:
    grids = document.grids if isinstance(document, Sheets) else []
    return {str(cell) for grid in grids for column in grid.columns for cell in set(column)}


def _as_accounts(cells: Iterable[str]) -> set[str]:
    names = set()
    for cell in cells:
        names.add(cell.strip())
        with suppress(ValueError):
            names.add(parse_account(cell))
    return names


@lru_cache(maxsize=1024)
def _heads_energy(header: str) -> bool:
    meaning = meaning_of(header)
    return meaning.role in FLOWS if meaning else unit_within(header) is not None


def _plain(text: str) -> str:
    return " ".join(re.findall(r"\w+", text.casefold()))


def _usage_points(xml: str) -> int:
    return len(re.findall(r"<(?:[\w.-]+:)?UsagePoint[\s/>]", xml))


def _toml_names(value: object) -> Iterator[str]:
    """Every value that could name an account or an agreement."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if isinstance(inner, dict | list) or key in ("account", "agreement"):
                yield from _toml_names(inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _toml_names(inner)
    elif isinstance(value, str | int):
        yield str(value).strip()
