"""For each kind of notice: what the record must show, and the facts that follow from it."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal

from msgspec.structs import replace

from ledger.domain import facts
from ledger.domain.book import Book
from ledger.domain.event import Fact
from ledger.domain.notices import Kind, NoticeRecorded
from ledger.domain.requests import authorised
from ledger.domain.standing.record import DAYS_TO_CURE, Record
from ledger.domain.standing.rights import GROUND_ARTICLES, rights
from ledger.domain.terms import CAPACITY_LIMIT_KW
from ledger.domain.text import same_person

TERMINATION_NOTICE = timedelta(180)
CHANGE_OF_LAW_NOTICE = timedelta(60)
SINGLE_OWNER_CONTACT_NOTICE = timedelta(30)
_THE_COMPANY = re.compile(r"versant\b.*|(the )?(company|utility)", re.IGNORECASE)

Effect = tuple[NoticeRecorded, list[Fact]]


class Contradicts(Exception):
    def __init__(self, cause: str, article: str | None = None) -> None:
        super().__init__(cause, article)
        self.cause, self.article = cause, article


def check_later_record(book: Book) -> None:
    """A notice that is dated back must not take away what something already recorded rests on."""
    for asked in book.state.requests:
        _require(
            any(same_person(asked.requester, p) for p in authorised(book.state, asked.requested)),
            f"{asked.requester} made a request on {asked.requested}, which this would not allow",
        )
    for termination in Record(book, date.max).of_kind("termination"):
        grounds = {right.ground for right in rights(Record(book, termination.effective))}
        _require(
            termination.ground in ("notice", "no-output", *grounds),
            f"it would remove the ground of the termination of {termination.effective}",
        )


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Contradicts(otherwise)


def _require_in_force(record: Record) -> None:
    effective, last_day = record.agreement.effective, record.state.last_day
    _require(effective <= record.day, f"the agreement takes effect only on {effective}")
    _require(record.day <= (last_day or date.max), f"the agreement ended on {last_day}")


def _whole(record: Record) -> Record:
    """With later notices too: one that is dated back must not contradict them."""
    return Record(record.book, date.max)


def _answering(record: Record, notice: NoticeRecorded, opening: Kind, *closed_by: Kind) -> Effect:
    """Ties the notice to the earlier one that it answers: the one named, or the only open one."""
    whole = _whole(record)
    still_open = [
        earlier.effective
        for earlier in record.of_kind(opening)
        if earlier.basis in (None, "none") and notice.of in (None, earlier.effective)
        if whole.answered(earlier, notice.kind) is None
        if not any(record.answered(earlier, kind) for kind in closed_by)
    ]
    named = f" of {notice.of}" if notice.of else ""
    _require(still_open, f"no {opening} notice{named} is open for it on that day")
    dates = ", ".join(map(str, still_open))
    _require(
        len(set(still_open)) == 1, f"{opening} notices of {dates} are open; name one with `of`"
    )
    return replace(notice, of=still_open[0]), []


def _opening(record: Record, notice: NoticeRecorded) -> Effect:
    _require_in_force(record)
    same_day = any(earlier.effective == record.day for earlier in record.of_kind(notice.kind))
    _require(not same_day, "one of that kind and date is recorded already")
    return notice, []


def _battery(record: Record, notice: NoticeRecorded) -> Effect:
    _require(record.agreement.form == "municipal", "the single-owner form has no battery terms")
    there = [b for b in _whole(record).batteries() if (b.removed or date.max) > record.day]
    _require(not there, "a battery is recorded already, and has not been removed by then")
    name = notice.account
    known = record.state.accounts.get(name) if name else None
    _require(not known or known.is_battery, f"{name} is a billed account, not the battery's meter")
    is_new = name is not None and known is None
    return notice, [facts.AccountListed(record.day, name, battery=True)] if name and is_new else []


def _attestation(record: Record, notice: NoticeRecorded) -> Effect:
    _require(any(b.removed is None for b in record.batteries()), "there is no battery on that day")
    return notice, []


def _before_execution(record: Record, notice: NoticeRecorded) -> Effect:
    effective, whole = record.agreement.effective, _whole(record)
    _require(record.day <= effective, f"it comes before the Effective Date, which is {effective}")
    _require(whole.first(notice.kind) is None, f"one of {whole.first(notice.kind)} is recorded")
    if notice.kind != "interconnection":  # An agreement may be issued ahead of interconnection.
        issued = record.day if notice.kind == "issued" else whole.first("issued") or date.min
        signed = record.day if notice.kind == "signed" else whole.first("signed") or date.max
        _require(issued <= signed, "the agreement is issued before it is signed")
    return notice, []


def _require_construction(record: Record) -> None:
    _require(not record.agreement.existing, "an existing resource has no Construction Period")
    _require_in_force(record)


def _extension(record: Record, notice: NoticeRecorded) -> Effect:
    _require_construction(record)
    operating, deadline = record.state.commercial_operation, record.construction_deadline
    _require(record.day <= (operating or date.max), f"commercial operation began on {operating}")
    is_later = (notice.takes_effect or deadline) > deadline
    _require(is_later, f"the Construction Period already runs to {deadline}")
    return notice, []


def _commercial_operation(record: Record, notice: NoticeRecorded) -> Effect:
    _require_construction(record)
    planned = notice.takes_effect or record.state.commercial_operation
    _require(planned, "it needs the day on which operation is to begin, as `effective`")
    return replace(notice, takes_effect=planned), []


def _operating(record: Record, notice: NoticeRecorded) -> Effect:
    _require_construction(record)
    recorded = record.state.commercial_operation
    _require(recorded in (None, record.day), f"commercial operation is recorded as {recorded}")
    return notice, [] if recorded else [facts.CommercialOperationBegan(record.day, notice.source)]


def _after(notice: NoticeRecorded, lead: timedelta) -> date:
    """The day that the notice names, or else the earliest that it may."""
    earliest = notice.effective + lead
    day = notice.takes_effect or earliest
    needs = f"it needs {lead.days} days' notice, so " if lead else ""
    _require(day >= earliest, f"{needs}it cannot take effect on {day}, before {earliest}")
    return day


def _contact(record: Record, notice: NoticeRecorded) -> Effect:
    _require(notice.contact or notice.designees is not None, "it names no contact or designees")
    is_municipal = record.agreement.form == "municipal"
    day = _after(notice, timedelta() if is_municipal else SINGLE_OWNER_CONTACT_NOTICE)
    changed = facts.ContactChanged(day, notice.contact, notice.designees, notice.source)
    return replace(notice, takes_effect=day), [changed]


def _account_closed(record: Record, notice: NoticeRecorded) -> Effect:
    name, day = notice.account or "", notice.takes_effect or record.day
    account = record.state.accounts.get(name)
    if account is None:
        raise Contradicts(f"the agreement does not list {name}")
    _require(
        name != record.agreement.facility, "closing the facility's account takes a termination"
    )
    _require(account.last_day in (None, day), f"{name} closed on {account.last_day}")
    last_start = max(record.book.history.reads.get(name, {}), default=day)
    _require(last_start <= day, f"{name} has a read that starts on {last_start}, after {day}")
    closed = facts.AccountClosed(day, name, notice.source)
    return replace(notice, takes_effect=day), [] if account.last_day else [closed]


def _assignment(record: Record, notice: NoticeRecorded) -> Effect:
    _require(
        record.agreement.form == "municipal" or notice.basis not in ("collateral", "tax-equity"),
        "the single-owner form excepts only an affiliate; give the basis as consent or none",
    )
    return _opening(record, notice)


def _curing(record: Record, notice: NoticeRecorded) -> Effect:
    notice, _ = _answering(record, notice, "breach", "cure")
    deadline = (notice.of or record.day) + DAYS_TO_CURE
    _require(record.day <= deadline, f"efforts extend only a time that is running, to {deadline}")
    return notice, []


def _efforts_ended(record: Record, notice: NoticeRecorded) -> Effect:
    notice, _ = _answering(record, notice, "breach", "cure")
    had_begun = any(efforts.of == notice.of for efforts in record.of_kind("curing"))
    _require(had_begun, "no efforts to cure that breach had begun")
    return notice, []


def _capacity(record: Record, notice: NoticeRecorded) -> Effect:
    _require_in_force(record)
    later = [n.effective for n in _whole(record).of_kind("capacity") if n.effective > record.day]
    _require(not later, "a later change of capacity is recorded, and they are recorded in order")
    was, now = record.state.capacity_kw(record.day), notice.capacity_kw or Decimal(0)
    _require(now > 0, "a capacity is above zero")
    changed: list[Fact] = [facts.CapacityChanged(record.day, now, notice.source)]
    if now > was and now > CAPACITY_LIMIT_KW:
        cause = f"capacity was increased to {now:,} kW, above {CAPACITY_LIMIT_KW:,} kW (Article XI)"
        changed.append(facts.AgreementTerminated(record.day, cause, notice.source))
    return notice, changed


def _terminating(record: Record, notice: NoticeRecorded, lead: timedelta, cause: str) -> Effect:
    _require_in_force(record)
    day, last_day = _after(notice, lead), record.state.last_day
    _require(day <= (last_day or day), f"the agreement ends on {last_day}, before {day}")
    return replace(notice, takes_effect=day), [facts.AgreementTerminated(day, cause, notice.source)]


def _termination(record: Record, notice: NoticeRecorded) -> Effect:
    ground = notice.ground or "notice"
    notice = replace(notice, ground=ground)
    if ground != "notice":
        if not any(right.ground == ground for right in rights(record)):
            cause = f"on that day no right to terminate stands on the ground of {ground}"
            running = [b.deadline for b in record.breaches() if ground == "breach" and not b.cured]
            cause += f"; the time to cure runs through {min(running)}" if running else ""
            raise Contradicts(cause, GROUND_ARTICLES[ground])
        return _terminating(record, notice, timedelta(), f"on the ground of {ground}")
    _require(
        record.agreement.form == "municipal",
        "the single-owner form has no termination on notice alone; give a `ground`",
    )
    _require(
        not _THE_COMPANY.fullmatch(notice.sender),
        "only the Customer may terminate on notice alone; give a `ground`",
    )
    return _terminating(record, notice, TERMINATION_NOTICE, "on the Customer's notice")


EFFECTS: dict[Kind, Callable[[Record, NoticeRecorded], Effect]] = {
    "battery": _battery,
    "attestation": _attestation,
    "battery-removed": lambda record, notice: _answering(record, notice, "battery"),
    "interconnection": _before_execution,
    "issued": _before_execution,
    "signed": _before_execution,
    "extension": _extension,
    "commercial-operation": _commercial_operation,
    "operating": _operating,
    "contact": _contact,
    "account-closed": _account_closed,
    "assignment": _assignment,
    "consent": lambda record, notice: _answering(record, notice, "assignment"),
    "insolvency": _opening,
    "reimbursed": lambda record, notice: _answering(record, notice, "insolvency"),
    "bankruptcy": _opening,
    "breach": _opening,
    "curing": _curing,
    "efforts-ended": _efforts_ended,
    "cure": lambda record, notice: _answering(record, notice, "breach"),
    "capacity": _capacity,
    "termination": _termination,
    "change-of-law": lambda record, notice: _terminating(
        record, notice, CHANGE_OF_LAW_NOTICE, "on a change of law"
    ),
}
