"""Recording a dispute's course, and what the utility stated."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial

from msgspec.structs import replace

from ledger.commands.desk import Desk
from ledger.domain.book import Book
from ledger.domain.disputes import (
    Dispute,
    DisputeOpened,
    DisputeReferred,
    DisputeResolved,
    Forum,
    UtilityStated,
    disputes_in,
    standing_statements,
)
from ledger.domain.refusal import Refused
from ledger.domain.terms import DISPUTES_ARTICLE
from ledger.domain.text import suggestion
from ledger.intake.parts import InputFile
from ledger.store.log import Log


def open_dispute(book: Book, opened: DisputeOpened, referred: date | None) -> int:
    """Gives it the next number, and returns that."""
    state = book.state
    for name in opened.accounts:
        if name not in state.accounts:
            hint = suggestion(name, state.accounts)
            raise Refused(f"{name!r} is not an account of this agreement.{hint}")
    if opened.since and opened.until and opened.until < opened.since:
        raise Refused(f"The periods run from {opened.since} to {opened.until}, which is backwards.")
    if opened.effective < state.agreement.effective:
        raise Refused(
            f"{opened.effective} is before the agreement's Effective Date, "
            f"{state.agreement.effective}. Check the date."
        )
    if opened.since is not None and opened.since == opened.until:
        # One day names the period that has it, as it does for `explain`.
        day, periods = opened.since, book.history.periods.items()
        end = next((end for end, closed in periods if closed.period.start <= day <= end), day)
        opened = replace(opened, since=end, until=end)
    number = len(disputes_in(book.events)) + 1
    book.add(replace(opened, dispute=number))
    if referred is not None:
        refer(book, number, referred, "representatives")
    return number


def refer(
    book: Book,
    number: int | None,
    day: date,
    to: Forum | None,
    customer_position: str = "",
    utility_position: str = "",
) -> int:
    """By default to the next forum: the representatives, and then the Commission."""
    dispute = _unresolved(book, number, day)
    named = f"Dispute {dispute.number}"
    article = f"Article {DISPUTES_ARTICLE[book.state.agreement.form]}"
    to = to or ("commission" if dispute.referred else "representatives")
    if dispute.at_commission:
        raise Refused(f"{named} went to the Commission on {dispute.at_commission}.")
    if to == "representatives" and dispute.referred:
        raise Refused(f"{named} went to the representatives on {dispute.referred}.")
    if to == "commission" and dispute.commission_due is None:
        raise Refused(f"{named} must go to the parties' representatives first ({article}).")
    if to == "commission" and dispute.commission_due and day < dispute.commission_due:
        raise Refused(
            f"{named} went to the representatives on {dispute.referred}, and they have ten days "
            f"({article}). It goes to the Commission on {dispute.commission_due} at the earliest."
        )
    book.add(DisputeReferred(day, dispute.number, to, customer_position, utility_position))
    return dispute.number


def resolve(book: Book, number: int | None, day: date, outcome: str) -> int:
    dispute = _unresolved(book, number, day)
    book.add(DisputeResolved(day, dispute.number, outcome))
    return dispute.number


def numbered(disputes: Mapping[int, Dispute], number: int) -> Dispute:
    if number not in disputes:
        raise Refused(f"There is no dispute {number}; the agreement has {len(disputes)}.")
    return disputes[number]


def record_statements(
    desk: Desk, file: InputFile, stated: Mapping[str, Sequence[UtilityStated]]
) -> int:
    """Records each agreement's rows and keeps the file. Returns how many rows were new."""
    with desk.database.writing(alone=True) as transaction:
        log = Log(transaction)
        changes = [
            desk.decide(log, agreement, partial(_add_new_statements, stated[agreement]))[0]
            for agreement in desk.counting("Recording", sorted(stated))
        ]
        count = sum(len(change.events) for change in changes)
        if count:
            log.keep_source_file(file.sha256, file.name, file.content)
            desk.commit(log, changes)
    return count


def _add_new_statements(rows: Sequence[UtilityStated], book: Book) -> None:
    standing = standing_statements(e for e in book.events if isinstance(e, UtilityStated))
    for row in rows:
        known = standing.get((row.account, row.effective))
        if not row.figures_wh.items() <= (known.figures_wh if known else {}).items():
            book.add(row)


def _unresolved(book: Book, number: int | None, day: date) -> Dispute:
    """By its number, or else the only one that is open."""
    disputes = disputes_in(book.events)
    if number is None:
        numbers = [dispute.number for dispute in disputes.values() if dispute.resolved is None]
        if not numbers:
            raise Refused("No dispute is open. Record one with `neb dispute open`.")
        if len(numbers) > 1:
            listed = ", ".join(map(str, numbers))
            raise Refused(f"Several disputes are open; give the number of one: {listed}.")
        number = numbers[0]
    dispute = numbered(disputes, number)
    if dispute.resolved:
        raise Refused(f"Dispute {number} was resolved on {dispute.resolved}. Open a new one.")
    latest = dispute.at_commission or dispute.referred or dispute.opened.effective
    if day < latest:
        raise Refused(f"Dispute {number}'s last step was on {latest}; the next cannot be on {day}.")
    return dispute
