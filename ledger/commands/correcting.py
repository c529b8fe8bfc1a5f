"""`correct`: one read, by hand."""

from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.commands.desk import Desk, today
from ledger.commands.recording import record_for_account
from ledger.domain.book import Book
from ledger.domain.corrections import record_correction
from ledger.domain.energy import kwh
from ledger.domain.facts import MeterRead, ReadCorrected
from ledger.domain.history import ReadHistory
from ledger.domain.outcome import Outcome
from ledger.domain.refusal import Problems, Refused


class Correction(Struct, frozen=True, kw_only=True):
    """A figure that is None stays as it stands."""

    account: str
    start: date | None
    end: date | None
    in_wh: int | None
    out_wh: int | None
    reason: str
    identified: date | None


class Corrected(Struct, frozen=True):
    account: str
    start: date
    end: date
    in_kwh: Decimal
    out_kwh: Decimal
    identified: date | None  # None when it replaced an unsettled read outright.
    recorded: bool  # False when the read already stood at these figures.


def correct(desk: Desk, agreement: str | None, asked: Correction) -> Corrected:
    facilities = []

    def decision(book: Book) -> Corrected:
        generates = asked.account == book.state.agreement.facility
        facilities.append(generates)  # The facility's own agreement is decided first.
        if asked.out_wh and not any(facilities):
            raise Refused(f"{asked.account} is not the facility, so it has no Out Energy.")
        outcome = Outcome(Problems())
        fact = _in_full(book, asked, generates=generates)
        record_correction(book, fact, today(), outcome)
        outcome.problems.refuse_if_any()
        fact = next((event for event in book.new if isinstance(event, ReadCorrected)), fact)
        figures = kwh(fact.in_wh), kwh(fact.out_wh)
        return Corrected(
            fact.account, fact.start, fact.end, *figures, fact.identified, bool(book.new)
        )

    return record_for_account(desk, asked.account, agreement, decision)[0]


def _in_full(book: Book, asked: Correction, *, generates: bool) -> ReadCorrected:
    entry = _named_read(book, asked)
    figures = entry.corrected_by(asked.identified, today()) or entry.read
    in_wh = figures.in_wh if asked.in_wh is None else asked.in_wh
    out_wh = figures.out_wh if asked.out_wh is None or not generates else asked.out_wh
    billed = figures if isinstance(figures, MeterRead | ReadCorrected) else None
    end = asked.end or entry.read.end
    return ReadCorrected(
        asked.identified or end,
        asked.account,
        entry.read.start,
        end,
        in_wh,
        out_wh,
        asked.reason,
        asked.identified,
        demand_w=billed.demand_w if billed else None,
        time_of_use_wh=billed.time_of_use_wh if billed and billed.in_wh == in_wh else None,
    )


def _named_read(book: Book, asked: Correction) -> ReadHistory:
    entries = list(book.history.reads.get(asked.account, {}).values())
    day = asked.start or asked.end
    if day is None:
        raise Refused("Say which read to correct, with --start or --end.")

    def distance(entry: ReadHistory) -> int:
        return abs((entry.read.start if asked.start else entry.read.end) - day).days

    nearest = min(entries, key=distance, default=None)
    if nearest is None or distance(nearest):
        hint = f" The nearest runs {nearest.read.start} to {nearest.read.end}." if nearest else ""
        verb = "starts" if asked.start else "ends"
        raise Refused(f"{asked.account} has no read that {verb} on {day}.{hint}")
    return nearest
