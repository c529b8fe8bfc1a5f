"""Sorting what was read from files into what each agreement is offered."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial

from msgspec import Struct

from ledger.commands.directory import Directory
from ledger.domain.agreement import AgreementFile, record_metered_notices
from ledger.domain.book import Book
from ledger.domain.days import day_of
from ledger.domain.facts import AccountClosed, IntervalsRecorded
from ledger.domain.intervals import out_energy_refused
from ledger.domain.notices import NoticeRecorded
from ledger.domain.outcome import Outcome
from ledger.domain.refusal import Problems, Source
from ledger.intake.parts import IntervalsPart, Meter, Part, ReadRow, ReadsPart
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
        self._closings: dict[str, NoticeRecorded] = {}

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
        self.offers[file.id].others.append(partial(record_metered_notices, file))
        self._share_closings(file)

    def _share_closings(self, file: AgreementFile) -> None:
        """An account that closes does so in every agreement that lists it, in whatever order."""
        for notice in file.notices:
            if notice.kind == "account-closed" and notice.account:
                self._closings[notice.account] = notice
        for name in file.accounts:
            for listing in self.directory.of(name) if name in self._closings else ():
                closing = partial(_close_account, self._closings[name])
                self.offers[listing.agreement].others.append(closing)

    def reads(self, part: ReadsPart) -> None:
        by_account = defaultdict[tuple[str | None, str | None], list[ReadRow]](list)
        for row in part.rows:
            by_account[row.account, row.agreement].append(row)
        for (account, agreement), rows in by_account.items():
            name = account or self._account_of(part)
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
        if len(unnamed) > 1 and self._account_of(part):
            labels = ", ".join(str(meter.label) for meter in unnamed)
            self.problems.at(
                part.source(1),
                f"this file has several meters ({labels}), and --account cannot say which is "
                "which. Download one at a time, or use these names as the agreement's accounts.",
            )
            return
        for meter in part.meters:
            name = meter.account or (self._account_of(part) if meter in unnamed else meter.label)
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

    def _account_of(self, part: Part) -> str | None:
        """For rows that name none."""
        return part.sheet if self._is_account(part.sheet) else self.options.account

    def _is_account(self, label: str | None) -> bool:
        return bool(label and self.directory.of(label))

    def _meter(self, name: str, meter: Meter, listings: list[Listing]) -> None:
        reason = meter.reason or self.options.correction
        identified = meter.identified or self.options.identified
        generates = any(listing.is_facility for listing in listings)
        for span, source in meter.spans:
            event = IntervalsRecorded(day_of(span.start), name, span, source, reason, identified)
            for listing in listings:
                # With no facility among them, a book refuses Out Energy but for a battery's.
                if span.channel == "in" or listing.is_facility or not generates:
                    self.offers[listing.agreement].intervals.append(event)


def _close_account(notice: NoticeRecorded, book: Book, outcome: Outcome) -> None:
    name = notice.account or ""
    if book.state.accounts[name].last_day is None and name != book.state.agreement.facility:
        # Uncited: the other agreement's file is not this one's to show.
        book.add(AccountClosed(notice.takes_effect or notice.effective, name))


def _wrong_energy(name: str, row: ReadRow) -> str:
    if row.in_wh is None:
        return f"{name} has no In Energy here. An empty cell is not zero: write 0 if it was."
    if row.out_wh is None:
        return (
            f"{name} is the facility and has no Out Energy here. An empty cell is not zero: "
            "write 0 if it was, or name the column with --column out_kwh=HEADER."
        )
    return out_energy_refused(name)
