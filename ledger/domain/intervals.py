"""Recording interval data, and comparing it with the bills."""

from collections.abc import Iterator, Sequence
from datetime import date

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.days import DAY, clock_text, day_of, midnight
from ledger.domain.energy import kwh_text, milliwh_to_wh
from ledger.domain.facts import IntervalsRecorded, MeterRead
from ledger.domain.outcome import Outcome
from ledger.domain.postings import IntervalsSummed
from ledger.domain.span_merge import Conflict, merge
from ledger.domain.spans import HOUR, Span, holes, within
from ledger.domain.state import Read
from ledger.domain.summing import known_series, summed_wh
from ledger.domain.terms import CAPACITY_LIMIT_KW
from ledger.domain.text import counted

METER_TEST_PERCENT = 2  # Schedule 21's limit for a meter's error.


def record_intervals(
    book: Book, offered: Sequence[IntervalsRecorded], today: date, outcome: Outcome
) -> None:
    """Records what is new. What differs is refused, unless it comes with a `reason`."""
    for intervals in sorted(offered, key=lambda i: (i.reason is not None, i.effective)):
        span, name = intervals.span, intervals.account
        generates = name == book.state.agreement.facility or book.state.accounts[name].is_battery
        if span.channel == "out" and not generates:
            if any(span.milliwh):
                outcome.problems.at(intervals.source, out_energy_refused(name))
            continue
        since, until = day_of(span.start), day_of(span.stop) + DAY
        merged = merge(known_series(book, name, span.channel, since, until), span)
        outcome.skipped["interval"] += merged.repeated
        for new in merged.new:
            _add(book, replace(intervals, reason=None, identified=None), new, outcome)
        if merged.absorbed:
            _note_absorbed(intervals, merged.absorbed, outcome)
        if not merged.conflicts:
            continue
        if _was_imported_before(book, intervals):
            outcome.skipped["interval"] += len(merged.conflicts)
        elif refused := [c for c in merged.conflicts if not (intervals.reason and c.correctable)]:
            _refuse(intervals, refused, outcome)
        else:
            for changed in merged.changed:
                _correct(book, intervals, changed, today, outcome)


def out_energy_refused(name: str) -> str:
    return f"{name} has Out Energy, but only the facility's account may. Check the account."


def compare_with_bills(book: Book) -> Iterator[str]:
    """Where the book's new events make a bill and its intervals differ by more than a meter may."""
    days: dict[str, list[date]] = {n: [] for n, a in book.state.accounts.items() if a.channels}
    for event in book.new if days else ():
        if isinstance(event, IntervalsRecorded):
            span = event.span
            days[event.account] += day_of(span.start), day_of(span.stop - 1) + DAY
        elif isinstance(event, MeterRead) and event.account in days:
            days[event.account] += event.start, event.end
    for name, touched in days.items():
        if touched:
            yield from _compare(book, name, min(touched), max(touched))


def _compare(book: Book, name: str, since: date, until: date) -> Iterator[str]:
    channels = book.state.accounts[name].channels
    for read, hours_from, hours_to in _bills(book, name, since):
        if hours_to <= since or hours_from >= until:
            continue
        for channel in channels:
            series = known_series(book, name, channel, hours_from, hours_to)
            if holes(series, midnight(hours_from), midnight(hours_to)):
                continue
            billed_wh = read.in_wh if channel == "in" else read.out_wh
            total_wh = summed_wh(series, hours_from, hours_to)
            if abs(total_wh - billed_wh) * 100 > billed_wh * METER_TEST_PERCENT:
                yield (
                    f"{name}, {read.start} to {read.end}: the bill has {kwh_text(billed_wh)} of "
                    f"{channel.title()} Energy and the intervals {kwh_text(total_wh)}, more than "
                    f"{METER_TEST_PERCENT}% apart. The bill governs; consider a meter test."
                )


def _bills(book: Book, name: str, since: date) -> Iterator[tuple[Read, date, date]]:
    account = book.state.accounts[name]
    last = account.last_settled
    if last is None or since >= last.end:
        reads = [read for read in account.unsettled if last is None or read.start > last.start]
        previous_end = last.end if last else None
        reached = last.hours_to(account.previous_end) if last else None
    else:
        entries = book.history.reads[name]
        reads, previous_end, reached = [], None, None
        for start in sorted(entries):
            read, standing = entries[start].read, entries[start].standing()
            if standing is not None and not isinstance(standing[1], IntervalsSummed):
                read = Read(start, standing[1].end, standing[1].in_wh, standing[1].out_wh)
            reads.append(read)
    for read in reads:
        joins = (
            reached is not None and previous_end is not None and read.start <= previous_end + DAY
        )
        hours_from = reached if reached and joins else read.start
        previous_end, reached = read.end, read.hours_to(previous_end if joins else None)
        if read.summed_to is None:
            yield read, hours_from, reached


def _add(book: Book, intervals: IntervalsRecorded, span: Span, outcome: Outcome) -> None:
    effective = intervals.identified or day_of(span.stop - span.seconds)
    book.add(replace(intervals, effective=effective, span=span))
    noun = "interval" if intervals.reason is None else "corrected interval"
    outcome.recorded[noun] += len(span.milliwh)


def _correct(
    book: Book, intervals: IntervalsRecorded, span: Span, today: date, outcome: Outcome
) -> None:
    last, is_capped = book.state.last_period, book.state.needs_hourly_data(day_of(span.start))
    if is_capped and span.channel == "out" and span.seconds > HOUR:
        outcome.problems.at(
            intervals.source,
            f"a facility above {CAPACITY_LIMIT_KW:,} kW needs its corrections by the hour (IV.A).",
        )
    elif intervals.identified is not None or last is None:
        _add(book, intervals, span, outcome)
    else:
        closed_to = midnight(last.hours_to)
        for settled in within([span], span.start, closed_to):
            _add(book, replace(intervals, identified=today), settled, outcome)
        for unsettled in within([span], closed_to, span.stop):
            _add(book, intervals, unsettled, outcome)


def _was_imported_before(book: Book, intervals: IntervalsRecorded) -> bool:
    """A download that has since been corrected may stay in the folder."""
    source = intervals.source
    stored = book.events[: len(book.events) - len(book.new)]
    return source is not None and any(
        isinstance(event, IntervalsRecorded)
        and event.account == intervals.account
        and event.source is not None
        and (event.source.sha256, event.reason) == (source.sha256, intervals.reason)
        for event in stored
    )


def _note_absorbed(intervals: IntervalsRecorded, count: int, outcome: Outcome) -> None:
    cause = (
        f"{counted(count, 'interval')} here cover only part of a longer one that is recorded, and "
        "cannot take its place. Download those days whole."
    )
    if intervals.reason is None:
        outcome.warnings.append(f"{intervals.source}: {cause}")
    else:
        outcome.problems.at(intervals.source, cause)


def _refuse(intervals: IntervalsRecorded, conflicts: list[Conflict], outcome: Outcome) -> None:
    first, more = conflicts[0], len(conflicts) - 1
    outcome.problems.at(
        intervals.source,
        f"{intervals.account}'s {intervals.span.channel.title()} Energy from "
        f"{clock_text(first.start)} to {clock_text(first.stop)} is "
        f"{kwh_text(milliwh_to_wh(first.incoming_milliwh))} here, but "
        f"{kwh_text(milliwh_to_wh(first.recorded_milliwh))} in data already read"
        f"{f'; {more:,} later intervals conflict too' if more else ''}. If this file is right and "
        "covers those times whole, import it with `--correction REASON`.",
    )
