"""Articles III, X and XI: how an agreement begins, changes hands and ends."""

from collections.abc import Iterator
from datetime import date

from ledger.domain.days import add_months
from ledger.domain.facts import AgreementTerminated
from ledger.domain.standing.kinds import SHAPES
from ledger.domain.standing.record import DAYS_TO_REIMBURSE, Record
from ledger.domain.standing.rights import GROUND_ARTICLES, rights
from ledger.domain.terms import CAPACITY_LIMIT_KW, DELIVERY_PERIOD_MONTHS
from projections.deadlines.rows import Deadline, Status, arrival_status, duty_status

BUSINESS_DAYS_TO_ISSUE = 10
BUSINESS_DAYS_TO_EXECUTE = 15
BUSINESS_DAYS_BEFORE_OPERATION = 10


def signing(record: Record) -> Iterator[Deadline]:
    effective, signed = record.agreement.effective, record.first("signed")
    if interconnected := record.first("interconnection"):
        due = record.business_days_from(interconnected, BUSINESS_DAYS_TO_ISSUE)
        status = _implied(record, due, record.first("issued"), signed or effective)
        what = f"The Company issues the agreement, within {BUSINESS_DAYS_TO_ISSUE} Business Days"
        yield Deadline(due, "III", what, status)
    if signed:
        due = record.business_days_from(signed, BUSINESS_DAYS_TO_EXECUTE)
        what = (
            f"The Company executes the agreement, within {BUSINESS_DAYS_TO_EXECUTE} Business Days"
        )
        yield Deadline(due, "III", what, duty_status(due, effective, record.day))


def construction(record: Record) -> Iterator[Deadline]:
    if record.agreement.existing or record.day < record.agreement.effective:
        return
    operating, due = record.state.commercial_operation, record.construction_deadline
    if operating or due < (_terminated(record) or date.max):
        length = "as extended" if record.of_kind("extension") else "within 24 months"
        what = f"The facility reaches commercial operation, {length}"
        yield Deadline(due, "III", what, duty_status(due, operating, record.day))
    announced = record.of_kind("commercial-operation")
    if planned := operating or (announced[-1].takes_effect if announced else None):
        due = record.business_days_from(planned, -BUSINESS_DAYS_BEFORE_OPERATION)
        status = _implied(record, due, record.first("commercial-operation"), operating or date.max)
        what = f"{BUSINESS_DAYS_BEFORE_OPERATION} Business Days' notice of commercial operation"
        yield Deadline(due, "III", f"{what} on {planned}", status)


def ending(record: Record) -> Iterator[Deadline]:
    first_day, day = record.state.first_day, record.day
    if first_day is not None and record.agreement.effective <= day:
        due = add_months(first_day, DELIVERY_PERIOD_MONTHS)
        if due <= (_terminated(record) or due):
            what = "The Delivery Period ends, on its 20th anniversary"
            yield Deadline(due, "III", what, arrival_status(due, day))
    earliest = _terminated(record) or date.max
    ends = [end for end in _terminations(record) if end.due <= earliest]
    yield from ends
    for event in record.book.events:  # The agreement file's `terminated` comes with no notice.
        is_bare = isinstance(event, AgreementTerminated) and not event.cause
        if (
            is_bare
            and event.effective <= earliest
            and all(end.due != event.effective for end in ends)
        ):
            due = event.effective
            yield Deadline(due, "XI", "The agreement terminates", arrival_status(due, day))
    if day <= (record.state.last_day or day):
        for right in rights(record):
            yield Deadline(right.since, GROUND_ARTICLES[right.ground], right.text, "attention")


def breaches(record: Record) -> Iterator[Deadline]:
    for breach in record.breaches():
        notice, due = breach.notice, breach.deadline
        what = f"Cure of the breach noticed on {notice.effective}"
        what += ", extended for diligent efforts" if breach.curing else ", within 30 days"
        what += f": {notice.text}" if notice.text else ""
        is_moot = breach.cured is None and record.day > (record.state.last_day or date.max)
        status = "passed" if is_moot else duty_status(due, breach.cured, record.day)
        yield Deadline(due, "XI", what, status)


def assignments(record: Record) -> Iterator[Deadline]:
    for notice in record.of_kind("assignment"):
        if notice.basis in ("consent", "none"):
            given = notice.basis == "consent" or record.answered(notice, "consent")
            how = "with consent" if given else None  # Without it, a right to terminate shows.
        else:
            how = f"under the {notice.basis} exception"
        if how:
            yield Deadline(notice.effective, "X", f"Assigned to {notice.assignee}, {how}", "met")
    for notice in record.of_kind("insolvency"):
        due = notice.effective + DAYS_TO_REIMBURSE
        what = (
            f"{notice.assignee or 'The assignee'} reimburses the Company's expenses of the "
            f"insolvency, within {DAYS_TO_REIMBURSE.days} days"
        )
        status = duty_status(due, record.answered(notice, "reimbursed"), record.day)
        yield Deadline(due, "X", what, status)


def _terminations(record: Record) -> Iterator[Deadline]:
    automatic = {e.effective for e in record.book.events if isinstance(e, AgreementTerminated)}
    for notice in record.of_kind("termination", "change-of-law", "capacity"):
        due, article = notice.takes_effect, SHAPES[notice.kind].article_on(record.agreement.form)
        why = f"on the notice of {notice.effective}"
        if notice.kind == "change-of-law":
            why += ", for a change of law"
        elif notice.ground not in (None, "notice"):
            why += f", on the ground of {notice.ground}"
        elif (notice.capacity_kw or 0) > CAPACITY_LIMIT_KW and notice.effective in automatic:
            due, why = notice.effective, f"as its capacity rises to {notice.capacity_kw:,} kW"
        if due is not None:
            what = f"The agreement terminates, {why}"
            yield Deadline(due, article, what, arrival_status(due, record.day))


def _terminated(record: Record) -> date | None:
    """As far as is known on the record's day."""
    day = record.state.terminated
    is_noticed = any(end.due == day for end in _terminations(record))
    return day if day is not None and (is_noticed or day <= record.day) else None


def _implied(record: Record, due: date, done: date | None, next_step: date) -> Status:
    """Once the next step is taken, a missing notice is a gap in the record, not a failure."""
    if done is None and next_step <= record.day:
        return "met" if next_step <= due else "unrecorded"
    return duty_status(due, done, record.day)
