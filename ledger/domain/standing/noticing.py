"""Recording a notice: it must fit the record, and what it makes automatic follows it."""

from collections.abc import Sequence

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.notices import HolidaysSet, NoticeRecorded
from ledger.domain.outcome import Outcome
from ledger.domain.refusal import Problem, Refused
from ledger.domain.standing.effects import EFFECTS, Contradicts, check_later_record
from ledger.domain.standing.kinds import PARTICULARS, SHAPES
from ledger.domain.standing.record import Record


def record_notice(book: Book, notice: NoticeRecorded) -> NoticeRecorded | None:
    """The notice as recorded, with what was left to default filled in; None for a repeat.

    If it raises Refused, the book must be thrown away.
    """
    if any(_repeats(notice, recorded) for recorded in _recorded(book)):
        return None
    shape = SHAPES[notice.kind]
    for field, name in PARTICULARS.items():
        is_given = getattr(notice, field) is not None
        if is_given != (field in shape.needs) and field not in shape.may_have:
            cause = (
                f"A notice of kind {notice.kind} {'takes no' if is_given else 'needs'} `{name}`."
            )
            raise Refused(Problem.at(notice.source, cause))
    try:
        completed, consequences = EFFECTS[notice.kind](Record(book, notice.effective), notice)
        book.extend((completed, *consequences))
        check_later_record(book)
    except Contradicts as error:
        article = error.article or shape.article_on(book.state.agreement.form)
        cause = f"The {notice.kind} notice of {notice.effective} is refused: {error.cause}"
        raise Refused(Problem.at(notice.source, f"{cause} (Article {article}).")) from None
    return completed


def record_notices(book: Book, notices: Sequence[NoticeRecorded], outcome: Outcome) -> None:
    """An agreement file's: those added since it was last imported."""
    if not notices:
        return
    left_out = [r for r in _recorded(book) if not any(_repeats(n, r) for n in notices)]
    for notice in sorted(notices, key=lambda notice: notice.effective):
        is_new = not any(_repeats(notice, recorded) for recorded in _recorded(book))
        if is_new and (was := next((r for r in left_out if _looks_edited(r, notice)), None)):
            outcome.problems.at(
                notice.source,
                f"this changes the recorded notice of {was.effective} ({was.summary}). What is "
                "recorded never changes; put it back.",
            )
            continue
        try:
            tally = outcome.recorded if record_notice(book, notice) else outcome.skipped
            tally["notice"] += 1
        except Refused as refusal:
            outcome.problems.extend(refusal.problems)
            return  # The later ones may rest on it.


def record_holidays(book: Book, holidays: HolidaysSet, outcome: Outcome) -> None:
    recorded = [event for event in book.events if isinstance(event, HolidaysSet)]
    if recorded and replace(recorded[-1], source=holidays.source) == holidays:
        outcome.skipped["holiday list"] += 1
    else:
        book.add(holidays)
        outcome.recorded["holiday list"] += 1


def _recorded(book: Book) -> list[NoticeRecorded]:
    return [event for event in book.events if isinstance(event, NoticeRecorded)]


def _repeats(offered: NoticeRecorded, recorded: NoticeRecorded) -> bool:
    """What the offered one leaves out was filled in when it was recorded."""
    fields = ("effective", "kind", "sender", "text", *PARTICULARS)
    return all(getattr(offered, field) in (None, getattr(recorded, field)) for field in fields)


def _looks_edited(recorded: NoticeRecorded, offered: NoticeRecorded) -> bool:
    if recorded.source is None or (recorded.kind, recorded.account) != (
        offered.kind,
        offered.account,
    ):
        return False
    return recorded.effective == offered.effective or "" != recorded.text == offered.text
