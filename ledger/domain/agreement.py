"""Recording an agreement file: at first all of it, later what was added to it."""

from datetime import date

from msgspec import Struct
from msgspec.structs import asdict

from ledger.domain import facts, requests
from ledger.domain.allocation import Allocation
from ledger.domain.book import Book
from ledger.domain.notices import HolidaysSet, NoticeRecorded
from ledger.domain.outcome import Outcome
from ledger.domain.refusal import Refused, Source
from ledger.domain.standing.noticing import record_holidays, record_notices
from ledger.domain.state import Request
from ledger.domain.text import same_person


class Change(Struct, frozen=True, kw_only=True):
    """An `[[allocation]]` after the first."""

    allocation: Allocation
    requested: date
    requester: str
    accepted: date | None
    starts: date | None
    denied: date | None
    basis: str | None
    source: Source


class Opening(Struct, frozen=True):
    account: str
    accrued: date
    wh: int
    source: Source


class AgreementFile(Struct, frozen=True, kw_only=True):
    id: str
    agreement: facts.AgreementRecorded
    commercial_operation: facts.CommercialOperationBegan | None
    terminated: facts.AgreementTerminated | None
    changes: list[Change]
    openings: list[Opening]
    notices: list[NoticeRecorded]
    holidays: HolidaysSet | None
    key_sources: dict[str, Source]  # Where each field of `agreement` is written.

    @property
    def accounts(self) -> list[str]:
        """Each once, the facility first."""
        allocations = [self.agreement.allocation, *(change.allocation for change in self.changes)]
        listed = [name for allocation in allocations for name in allocation.accounts]
        opened = [opening.account for opening in self.openings]
        meters = [n.account for n in self.notices if n.kind == "battery" and n.account]
        return list(dict.fromkeys((self.agreement.facility, *listed, *opened, *meters)))


def record_agreement(book: Book, file: AgreementFile, outcome: Outcome) -> None:
    """The book was opened from this file or from an earlier version of it."""
    agreement = book.state.agreement
    if agreement is file.agreement:
        outcome.recorded["agreement"] += 1
    elif _is_unchanged(agreement, file, outcome):
        outcome.skipped["agreement"] += 1
    else:
        return
    names = (agreement.facility, *agreement.allocation.accounts)
    requests.list_accounts(book, names, agreement.effective)
    _record_commercial_operation(book, file, outcome)
    _record_openings(book, file, outcome)
    if file.holidays is not None:
        record_holidays(book, file.holidays, outcome)
    # Before the changes, since a notice may decide who can ask for one.
    record_notices(book, [n for n in file.notices if not _rests_on_meters(n)], outcome)
    _record_changes(book, file, outcome)
    _record_termination(book, file, outcome)


def record_metered_notices(file: AgreementFile, book: Book, outcome: Outcome) -> None:
    """Those that are checked against the reads, which may come in the same import."""
    if not outcome.problems:
        record_notices(book, list(filter(_rests_on_meters, file.notices)), outcome)


def _rests_on_meters(notice: NoticeRecorded) -> bool:
    return notice.kind == "account-closed" or notice.ground == "no-output"


def check_openings_come_first(book: Book, outcome: Outcome) -> None:
    """The first close may draw on every opening lot, so none may be dated after it."""
    state = book.state
    bills = state.accounts[state.agreement.facility].unsettled
    if state.last_period is not None or not bills or not state.lot_count:
        return
    for lot in book.events:
        if isinstance(lot, facts.OpeningLotRecorded) and lot.effective > bills[0].end:
            outcome.problems.at(
                lot.source,
                f"this opening lot accrued on {lot.effective}, after the first period, which ends "
                f"{bills[0].end}. Leave out either the lot or the reads from before it.",
            )


def _is_unchanged(recorded: facts.AgreementRecorded, file: AgreementFile, outcome: Outcome) -> bool:
    was, now = (asdict(a) | asdict(a.terms) for a in (recorded, file.agreement))
    changed = [key for key in was if key not in ("source", "terms") and was[key] != now[key]]
    for key in changed:
        advice = {
            "allocation": "Add a new [[allocation]] with `requested` and `by` instead.",
            "contact": "Record the change with `neb notice contact`.",
            "designees": "Record the change with `neb notice contact`.",
            "capacity_kw": "Record the change with `neb notice capacity`.",
        }.get(key, "What is recorded never changes; put the recorded value back.")
        outcome.problems.at(
            file.key_sources.get(key, file.agreement.source),
            f"agreement {file.id} is recorded with {key} = {_shown(was[key])}, but the file now "
            f"says {_shown(now[key])}. {advice}",
        )
    return not changed


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return "none" if value is None else str(value)


def _record_commercial_operation(book: Book, file: AgreementFile, outcome: Outcome) -> None:
    offered, recorded = file.commercial_operation, book.state.commercial_operation
    if offered is not None and recorded is None:
        if book.state.agreement is not file.agreement:
            outcome.recorded["commercial operation date"] += 1
        book.add(offered)
    elif offered is not None and offered.effective != recorded:
        outcome.problems.at(
            offered.source,
            f"commercial operation is recorded as {recorded}, not {offered.effective}. "
            "What is recorded never changes; put the recorded day back.",
        )


def _record_termination(book: Book, file: AgreementFile, outcome: Outcome) -> None:
    offered = file.terminated
    if offered is None:
        return
    recorded = [e for e in book.events if isinstance(e, facts.AgreementTerminated)]
    if any(event.effective == offered.effective for event in recorded):
        outcome.skipped["termination"] += 1
    elif earlier := [e for e in recorded if not e.cause or e.effective < offered.effective]:
        outcome.problems.at(
            offered.source,
            f"the agreement is recorded as terminated on {earlier[0].effective}, not "
            f"{offered.effective}. What is recorded never changes; put the recorded day back.",
        )
    else:
        book.add(offered)
        outcome.recorded["termination"] += 1


def _record_openings(book: Book, file: AgreementFile, outcome: Outcome) -> None:
    if not file.openings:
        return
    unmatched = [e for e in book.events if isinstance(e, facts.OpeningLotRecorded)]
    new = []
    for opening in file.openings:
        key = opening.account, opening.accrued, opening.wh
        same = next((lot for lot in unmatched if (lot.account, lot.effective, lot.wh) == key), None)
        if same is None:
            new.append(opening)
        else:
            unmatched.remove(same)
            outcome.skipped["opening lot"] += 1
    for opening in new:
        if unmatched:
            outcome.problems.at(
                opening.source,
                f"this opening lot takes the place of {unmatched[0].account}'s of "
                f"{unmatched[0].effective}, which is recorded and never changes. Put that back.",
            )
        elif book.state.last_period is not None:
            outcome.problems.at(
                opening.source,
                "an opening lot cannot be added once a period has closed, since that close would "
                "have drawn on it. Import the files into a new ledger.",
            )
        else:
            name, number = opening.account, book.state.lot_count + 1
            requests.list_accounts(book, [name], book.state.agreement.effective)
            lot = facts.OpeningLotRecorded(
                opening.accrued, name, number, opening.wh, opening.source
            )
            book.add(lot)
            outcome.recorded["opening lot"] += 1


def _record_changes(book: Book, file: AgreementFile, outcome: Outcome) -> None:
    unmatched = list(book.state.requests)
    pairs = []
    for change in file.changes:
        key = change.requested, change.allocation
        asked = next((r for r in unmatched if (r.requested, r.allocation) == key), None)
        if asked is not None:
            unmatched.remove(asked)
        pairs.append((change, asked))
    # In order of acceptance, since whether a change adds an account depends on the one before.
    for change, asked in sorted(pairs, key=lambda pair: pair[0].accepted or pair[0].requested):
        try:
            _record_change(book, change, asked, unmatched, outcome)
        except Refused as refusal:
            outcome.problems.extend(refusal.problems)


def _record_change(
    book: Book, change: Change, asked: Request | None, left_out: list[Request], outcome: Outcome
) -> None:
    source, version = change.source, book.state.version
    was = asked or next((r for r in left_out if _looks_edited(r, change)), None)
    if was is not None and not (asked and same_person(asked.requester, change.requester)):
        outcome.problems.at(
            source,
            f"this changes the recorded request of {was.requested} by {was.requester} "
            f"({was.allocation}). Put that back, and add a new [[allocation]].",
        )
        return
    if asked is None:
        asked = requests.request(
            book, change.allocation, change.requester, change.requested, source
        )
    if change.accepted and (change.accepted, change.starts) != (asked.accepted, asked.starts):
        requests.accept(book, asked, change.accepted, change.starts, source)
    elif change.denied and change.basis and change.basis != asked.basis:
        requests.deny(book, asked, change.denied, change.basis, source)
    tally = outcome.skipped if book.state.version == version else outcome.recorded
    tally["allocation change"] += 1


def _looks_edited(recorded: Request, change: Change) -> bool:
    same_answer = (recorded.accepted, recorded.basis) == (change.accepted, change.basis)
    return recorded.requested == change.requested or (
        same_answer and recorded.allocation == change.allocation
    )
