"""Recording bills: each joins up with the last, and none is ever overwritten."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from operator import attrgetter

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.days import DAY, midnight
from ledger.domain.energy import kwh_text
from ledger.domain.facts import MeterRead
from ledger.domain.history import Figures, ReadHistory
from ledger.domain.outcome import Outcome
from ledger.domain.postings import IntervalsSummed
from ledger.domain.spans import holes
from ledger.domain.state import Read
from ledger.domain.summing import known_series

_BY_DATES = attrgetter("start", "effective")


def record_reads(book: Book, name: str, reads: Sequence[MeterRead], outcome: Outcome) -> None:
    """Records one account's reads, in any order, or adds to the outcome's problems."""
    account, problem_count = book.state.accounts[name], len(outcome.problems)
    reads = sorted(reads, key=_BY_DATES)
    last = account.unsettled[-1] if account.unsettled else None
    if account.last_settled and (last is None or last.start < account.last_settled.start):
        last = account.last_settled
    if last is None or (reads[0].start >= last.end and reads[0].start > last.start):
        recorded, new = [last] if last else [], _once_each(reads, outcome)
    else:
        known = book.history.reads.get(name, {})
        recorded = [entry.read for entry in known.values()]
        unknown = [read for read in reads if not _is_recorded(read, known.get(read.start))]
        outcome.skipped["read"] += len(reads) - len(unknown)
        unknown = _once_each(unknown, outcome)
        new = [read for read in unknown if _is_new(book, read, known.get(read.start), outcome)]
        replaced = {read.start for read in new}
        recorded = [read for read in recorded if read.start not in replaced]

    _check_joins(book, name, sorted([*recorded, *new], key=attrgetter("start")), outcome)
    _check_within_life(book, name, new, outcome)
    if len(outcome.problems) == problem_count:
        book.extend(new)
        outcome.recorded["read"] += len(new)


def figures_text(figures: Figures) -> str:
    text = f"In {kwh_text(figures.in_wh)}, Out {kwh_text(figures.out_wh)}"
    if isinstance(figures, IntervalsSummed):
        return text
    if figures.demand_w is not None:
        text += f", demand {kwh_text(figures.demand_w).removesuffix('h')}"
    if figures.time_of_use_wh is not None:
        text += f", by time of use {' / '.join(map(kwh_text, figures.time_of_use_wh))}"
    return text


def says_the_same(offered: Figures, recorded: Figures) -> bool:
    """A file that leaves out demand or time of use does not contradict one that has them."""
    if isinstance(offered, IntervalsSummed) or isinstance(recorded, IntervalsSummed):
        return False
    return (
        (offered.end, offered.in_wh, offered.out_wh)
        == (recorded.end, recorded.in_wh, recorded.out_wh)
        and offered.demand_w in (None, recorded.demand_w)
        and offered.time_of_use_wh in (None, recorded.time_of_use_wh)
    )


def _once_each(reads: list[MeterRead], outcome: Outcome) -> list[MeterRead]:
    kept = reads[:1]
    for read in reads[1:]:
        other = kept[-1]
        if read.start != other.start or read.effective != other.effective:
            kept.append(read)
        elif says_the_same(read, other) or says_the_same(other, read):
            kept[-1] = other if says_the_same(read, other) else read
            outcome.skipped["read"] += 1
        else:
            outcome.problems.at(
                read.source,
                f"{_named(read)} is given twice with different values: {figures_text(read)} here, "
                f"and {figures_text(other)} in {other.source}. Keep the right one.",
            )
    return kept


def _is_recorded(read: MeterRead, entry: ReadHistory | None) -> bool:
    """As it first came, or as it was corrected: either file may stay in the folder."""
    return entry is not None and any(says_the_same(read, figures) for _, figures in entry.versions)


def _is_new(book: Book, read: MeterRead, entry: ReadHistory | None, outcome: Outcome) -> bool:
    standing = entry.standing() if entry else None
    if entry is None or (standing is None and entry.period_end is None):
        return True
    if standing is None or isinstance(standing[1], IntervalsSummed):
        return _governs_over_intervals(book, read, entry, outcome)
    if read.end != standing[1].end:
        _refuse_overlap(read.account, entry.read, read, outcome)
    else:
        figures = standing[1]
        outcome.problems.at(
            read.source,
            f"{_named(read)} is already recorded as {figures_text(figures)}"
            f"{f' ({figures.source})' if figures.source else ''}; this row says "
            f"{figures_text(read)}. A recorded read is never overwritten: if this one is right, "
            "use `neb correct`, or import the file with `--correction REASON`.",
        )
    return False


def _governs_over_intervals(
    book: Book, read: MeterRead, entry: ReadHistory, outcome: Outcome
) -> bool:
    if entry.period_end is None:
        return True
    if abs(read.end - entry.read.end) > DAY:
        _refuse_overlap(read.account, entry.read, read, outcome)
    else:
        book.add(replace(read, supersedes=True))
        outcome.recorded["read"] += 1
    return False


def _check_joins(book: Book, name: str, chain: list[Read | MeterRead], outcome: Outcome) -> None:
    for earlier, later in pairwise(chain):
        end = earlier.end
        if later.start == end and later.end > end > earlier.start:
            continue
        offered = later if isinstance(later, MeterRead) else earlier
        if not isinstance(offered, MeterRead):
            continue
        if later.start == end and end in (earlier.start, later.end):
            cause = f"{name} has a read that starts and ends on {end}, and so covers no day."
            outcome.problems.at(offered.source, f"{cause} Check the dates.")
        elif later.start <= end:
            _refuse_overlap(name, earlier if offered is later else later, offered, outcome)
        elif later.start > end + DAY and not _intervals_cover(book, name, end + DAY, later.start):
            outcome.problems.at(
                offered.source,
                f"{name} has a gap: one read ends {end} and the next starts {later.start}. A read "
                "starts on the day the last one ended, or the day after; add the missing read.",
            )


def _intervals_cover(book: Book, name: str, since: date, until: date) -> bool:
    channels = book.state.accounts[name].channels
    return bool(channels) and not any(
        holes(known_series(book, name, channel, since, until), midnight(since), midnight(until))
        for channel in channels
    )


def _refuse_overlap(name: str, other: Read | MeterRead, read: MeterRead, outcome: Outcome) -> None:
    if isinstance(other, MeterRead):
        where = f"in {other.source}"
    else:
        where = "already settled from intervals" if other.summed_to else "already recorded"
    outcome.problems.at(
        read.source,
        f"{name} has an overlap: this read, {read.start} to {read.end}, overlaps that of "
        f"{other.start} to {other.end} {where}. Check the dates.",
    )


def _check_within_life(book: Book, name: str, reads: list[MeterRead], outcome: Outcome) -> None:
    state = book.state
    last_day = state.accounts[name].last_day
    closed = state.last_period if name == state.agreement.facility else None
    if last_day is None and closed is None:
        return
    for read in reads:
        if last_day is not None and read.start > last_day:
            cause = f"starts after the account's last day, {last_day}. Check the dates."
        elif closed is not None and read.start < closed.end:
            cause = "is earlier than a closed period, and periods close in order. Leave it out."
        else:
            continue
        outcome.problems.at(read.source, f"{_named(read)} {cause}")


def _named(read: MeterRead) -> str:
    return f"{read.account}'s read of {read.start} to {read.end}"
