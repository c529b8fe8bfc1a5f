"""Notices, and the calendar that follows from them."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Unpack, get_args

from ledger.commands.desk import today
from ledger.domain.book import Book
from ledger.domain.days import MAINE
from ledger.domain.facts import AgreementTerminated
from ledger.domain.notices import Basis, Ground, Kind, NoticeRecorded
from ledger.domain.refusal import Refused
from ledger.domain.text import check_name, check_text
from neb import values
from neb.api.core import Asked, Core
from neb.values import Day, Number, checked, optional

if TYPE_CHECKING:
    from projections.deadlines.rows import CalendarRow


class Deadlines(Core):
    def notice(
        self,
        kind: str,
        *,
        sender: str | None = None,
        on: Day | None = None,
        text: str | None = None,
        agreement: str | None = None,
        effective: Day | None = None,
        account: str | None = None,
        kw: Number | None = None,
        assignee: str | None = None,
        basis: str | None = None,
        ground: str | None = None,
        contact: str | None = None,
        designees: Sequence[str] | None = None,
        of: Day | None = None,
    ) -> str | None:
        """Records a notice and returns it in words, or None if it was recorded already."""
        from ledger.commands.recording import record, record_for_account
        from ledger.domain.standing.noticing import record_notice

        if isinstance(designees, str):
            raise Refused("Give the designees as a list of names.")
        notice = NoticeRecorded(
            optional("date", on, values.day) or today(),
            checked("kind", kind, values.one_of(*get_args(Kind))),
            optional("sender", sender, check_name) or self._desk.by,
            optional("text", text, check_text) or "",
            takes_effect=optional("effective", effective, values.day),
            account=optional("account", account, check_name),
            capacity_kw=optional("kw", kw, values.number),
            assignee=optional("assignee", assignee, check_name),
            basis=optional("basis", basis, values.one_of(*get_args(Basis))),
            ground=optional("ground", ground, values.one_of(*get_args(Ground))),
            contact=optional("contact", contact, check_name),
            designees=None
            if designees is None
            else tuple(checked("designee", name, check_name) for name in designees),
            of=optional("of", of, values.day),
        )
        named = optional("agreement", agreement, check_name)

        def decide(book: Book) -> str | None:
            recorded = record_notice(book, notice)
            if recorded is None:
                return None
            ends = [e.effective for e in book.new if isinstance(e, AgreementTerminated)]
            ending = f" (the agreement terminates on {ends[0]})" if ends else ""
            return recorded.summary + ending

        if notice.kind == "account-closed" and notice.account is not None:
            return record_for_account(self._desk, notice.account, named, decide)[0]
        return record(self._desk, named, decide)

    def calendar(self, **asked: Unpack[Asked]) -> Iterator["CalendarRow"]:
        """Every deadline known on `as_of`: by default today, or an earlier `known_at` day."""
        from projections.deadlines.calendar import calendar_rows

        scope, day = self._scope(asked), optional("as_of", asked.get("as_of"), values.day)
        known = scope.known_at
        is_past = known is not None and date.min.year < known.year <= today().year
        last_known = known.astimezone(MAINE).date() if known and is_past else date.max
        on = day or min(today(), last_known)
        return self._project(scope, lambda stream: calendar_rows(stream, on, scope.account))
