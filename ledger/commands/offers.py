"""Sorting what was read from files into what each agreement is offered."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date

from msgspec import Struct

from ledger.commands.directory import Directory
from ledger.domain.agreement import AgreementFile
from ledger.domain.book import Book
from ledger.domain.days import day_of
from ledger.domain.facts import IntervalsRecorded
from ledger.domain.outcome import Outcome
from ledger.domain.refusal import Problems, Source
from ledger.intake.parts import IntervalsPart, Meter, ReadRow, ReadsPart
from ledger.store.log import Listing


class ImportOptions(Struct, frozen=True, kw_only=True):
    account: str | None = None  # For files that name none.
    start: date | None = None  # Of a first bill that gives only its read date.
    correction: str | None = None  # A reason: figures that differ from the record correct it.
    identified: date | None = None


class Offer(Struct):
    """For one agreement."""

    files: list[AgreementFile] = []
    intervals: list[IntervalsRecorded] = []
    rows: dict[str, list[tuple[ReadsPart, list[ReadRow]]]] = {}  # By account.
    others: list[Callable[[Book, Outcome], None]] = []  # Recorded after the meter data.


class Router:
    def __init__(self, directory: Directory, options: ImportOptions, problems: Problems) -> None:
        self.directory, self.options, self.problems = directory, options, problems
        self.offers = defaultdict[str, Offer](Offer)

    def agreement(self, file: AgreementFile) -> None:
        facility = file.agreement.facility
        for other in self.directory.of(facility):
            if other.is_facility and other.agreement != file.id:
                self.problems.at(
                    file.key_sources["account"],
                    f"{facility} is already the facility of agreement {other.agreement}, and its "
                    "Out Energy cannot be credited twice. Keep unrelated books in two ledgers.",
                )
        for name in file.accounts:
            self.directory.add(name, Listing(file.id, name == facility))
        self.offers[file.id].files.append(file)

    def reads(self, part: ReadsPart) -> None:
        by_account = defaultdict[tuple[str | None, str | None], list[ReadRow]](list)
        for row in part.rows:
            by_account[row.account, row.agreement].append(row)
        for (account, agreement), rows in by_account.items():
            name = account or self.options.account
            listings = self.listings(name, agreement, (part.source(row.row) for row in rows))
            if name is None or not listings:
                continue
            generates = any(listing.is_facility for listing in listings)
            for row in rows:
                if row.in_wh is None or (row.out_wh is None if generates else row.out_wh):
                    self.problems.at(part.source(row.row), _wrong_energy(name, row))
            for listing in listings:
                self.offers[listing.agreement].rows.setdefault(name, []).append((part, rows))

    def intervals(self, part: IntervalsPart) -> None:
        unnamed = [m for m in part.meters if m.account is None and not self._is_account(m.label)]
        if len(unnamed) > 1 and self.options.account:
            labels = ", ".join(str(meter.label) for meter in unnamed)
            self.problems.at(
                part.source(1),
                f"this file has several meters ({labels}), and --account cannot say which is "
                "which. Download one at a time, or use these names as the agreement's accounts.",
            )
            return
        for meter in part.meters:
            name = meter.account or (self.options.account if meter in unnamed else meter.label)
            sources = [source for _, source in meter.spans[:1]]
            listings = self.listings(name, meter.agreement, sources)
            if name is not None and listings:
                self._meter(name, meter, listings)

    def listings(
        self, account: str | None, agreement: str | None, sources: Iterable[Source]
    ) -> list[Listing]:
        """Every agreement that lists the account, or none, with a problem at the sources."""
        listings = self.directory.of(account) if account else []
        if account is None:
            cause = "no account is named. Add an account column, or give --account."
            sources = [next(iter(sources))]
        elif not listings:
            cause = self.directory.unknown(account)
        elif agreement is not None and all(agreement != one.agreement for one in listings):
            cause = f"{account} is not in agreement {agreement!r} but in {listings[0].agreement!r}."
        else:
            return listings
        for source in sources:
            self.problems.at(source, cause)
        return []

    def _is_account(self, label: str | None) -> bool:
        return label is not None and bool(self.directory.of(label))

    def _meter(self, name: str, meter: Meter, listings: list[Listing]) -> None:
        reason = meter.reason or self.options.correction
        identified = meter.identified or self.options.identified
        generates = any(listing.is_facility for listing in listings)
        for span, source in meter.spans:
            if span.channel == "out" and not generates and any(span.milliwh):
                self.problems.at(source, _out_energy_refused(name))
            event = IntervalsRecorded(day_of(span.start), name, span, source, reason, identified)
            for listing in listings:
                if span.channel == "in" or listing.is_facility:
                    self.offers[listing.agreement].intervals.append(event)


def _wrong_energy(name: str, row: ReadRow) -> str:
    if row.in_wh is None:
        return f"{name} has no In Energy here. An empty cell is not zero: write 0 if it was."
    if row.out_wh is None:
        return (
            f"{name} is the facility and has no Out Energy here. An empty cell is not zero: "
            "write 0 if it was, or name the column with --column out_kwh=HEADER."
        )
    return _out_energy_refused(name)


def _out_energy_refused(name: str) -> str:
    return f"{name} has Out Energy, but only the facility's account may. Check the account."
