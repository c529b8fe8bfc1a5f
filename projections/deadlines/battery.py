"""Article II: a battery's attestations, and its exports outside the allowed hours."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time

from ledger.domain.days import DAY, MAINE, day_of, midnight
from ledger.domain.energy import kwh_text, milliwh_to_wh
from ledger.domain.spans import within
from ledger.domain.standing.record import Battery, Record
from projections.deadlines.rows import Deadline, duty_status

OPENS, CLOSES = time(8), time(20)


def battery(record: Record) -> Iterator[Deadline]:
    for attestation in record.attestations():
        status = duty_status(attestation.due, attestation.given, record.day)
        yield Deadline(
            attestation.due, "II", "Annual attestation of the battery's controls", status
        )
    for one in record.batteries():
        if one.removed is not None:
            yield Deadline(one.removed, "II", "The battery is removed; attestations end", "passed")
        if one.notice.account is not None:
            yield from _exports_out_of_hours(record, one, one.notice.account)


def _exports_out_of_hours(record: Record, one: Battery, meter: str) -> Iterator[Deadline]:
    """A row for each month, dated its first such day."""
    since, until = one.notice.effective, min(record.day, one.removed or date.max) + DAY
    series = record.book.history.series(meter, "out", since, until, record.day)
    milliwh_by_day = Counter[date]()
    for span in within(series, midnight(since), midnight(until)):
        starts = range(span.start, span.stop, span.seconds)
        for start, milliwh in zip(starts, span.milliwh, strict=True):
            if milliwh and not _touches_allowed_hours(record, start, start + span.seconds):
                milliwh_by_day[day_of(start)] += milliwh
    for month in dict.fromkeys(day.replace(day=1) for day in milliwh_by_day):
        days = [day for day in milliwh_by_day if day.replace(day=1) == month]
        exported = kwh_text(milliwh_to_wh(sum(milliwh_by_day[day] for day in days)))
        what = (
            f"Battery exports outside 8 am to 8 pm on Business Days in {month:%B %Y}: {exported}, "
            f"on {'days' if days[1:] else 'day'} {', '.join(str(day.day) for day in days)}"
        )
        yield Deadline(days[0], "II", what, "attention", meter)


def _touches_allowed_hours(record: Record, start: int, stop: int) -> bool:
    """An interval that is partly inside them proves nothing, and is not reported."""
    begins, ends = (datetime.fromtimestamp(moment, MAINE) for moment in (start, stop))
    return any(
        record.is_business_day(day)
        and begins < datetime.combine(day, CLOSES, MAINE)
        and ends > datetime.combine(day, OPENS, MAINE)
        for day in (begins.date(), ends.date())
    )
