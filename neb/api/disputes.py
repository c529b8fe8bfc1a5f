"""A dispute, from its opening to its evidence and its end."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import IO, TYPE_CHECKING, Unpack

from ledger.commands.desk import today
from ledger.commands.directory import the_agreement
from ledger.domain.book import Book
from ledger.domain.days import DAY, add_months
from ledger.domain.disputes import DisputeOpened, Forum
from ledger.domain.text import check_name, check_text
from ledger.store.log import Log
from neb import values
from neb.api.core import Asked, Core
from neb.values import Day, Number, checked, optional

if TYPE_CHECKING:
    from neb.evidence.bundle import Bundle
    from projections.audit.dispute_list import DisputeRow


class Disputes(Core):
    def open_dispute(
        self,
        about: str,
        *,
        accounts: Sequence[str] = (),
        since: Day | None = None,
        until: Day | None = None,
        kwh: Number | None = None,
        customer_position: str | None = None,
        utility_position: str | None = None,
        on: Day | None = None,
        referred: Day | None = None,
        agreement: str | None = None,
    ) -> "DisputeRow":
        """Records a dispute over the periods that end from `since` to `until`: days or months.

        `referred` is the day it went to the parties' representatives, if it has.
        """
        from ledger.commands.disputing import open_dispute

        referral = optional("referred", referred, values.day)
        names = [accounts] if isinstance(accounts, str) else accounts
        opened = DisputeOpened(
            optional("on", on, values.day) or referral or today(),
            0,
            checked("about", about, check_text),
            tuple(dict.fromkeys(checked("account", name, check_name) for name in names)),
            optional("from", since, lambda value: _days_of(value)[0]),
            optional("to", until, lambda value: _days_of(value)[1]),
            optional("kwh", kwh, values.watt_hours),
            *_positions(customer_position, utility_position),
        )
        return self._step(agreement, lambda book: open_dispute(book, opened, referral))

    def refer_dispute(
        self,
        dispute: int | None = None,
        *,
        to: Forum | None = None,
        on: Day | None = None,
        customer_position: str | None = None,
        utility_position: str | None = None,
        agreement: str | None = None,
    ) -> "DisputeRow":
        """Refers a dispute, by default the only open one, and by default to the next forum."""
        from ledger.commands.disputing import refer

        forums: tuple[Forum, ...] = ("representatives", "commission")
        forum = optional("to", to, values.one_of(*forums))
        day = optional("on", on, values.day) or today()
        positions = _positions(customer_position, utility_position)
        return self._step(agreement, lambda book: refer(book, dispute, day, forum, *positions))

    def resolve_dispute(
        self,
        dispute: int | None = None,
        *,
        outcome: str,
        on: Day | None = None,
        agreement: str | None = None,
    ) -> "DisputeRow":
        """Ends a dispute, by default the only open one. It changes no figure."""
        from ledger.commands.disputing import resolve

        day, text = (
            optional("on", on, values.day) or today(),
            checked("outcome", outcome, check_text),
        )
        return self._step(agreement, lambda book: resolve(book, dispute, day, text))

    def disputes(self, **asked: Unpack[Asked]) -> Iterator["DisputeRow"]:
        """Each dispute, and where it stands."""
        from projections.audit.dispute_list import dispute_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: dispute_rows(stream.id, stream.book(), scope))

    def evidence(
        self,
        out: str | os.PathLike[str] | IO[bytes],
        *,
        agreement: str | None = None,
        dispute: int | None = None,
        known_at: Day | None = None,
        key: str | os.PathLike[str] | None = None,
        interest: str | os.PathLike[str] | None = None,
        interest_to: Day | None = None,
    ) -> "Bundle":
        """Writes one agreement's report, events and source files, as a zip of a BagIt bag.

        `dispute` is by default the only open one, if any. A private `key` signs the bag.
        """
        from neb.audit.inputs import one_file
        from neb.audit.interest import interest_adder
        from neb.audit.keys import check_not_overwritten, fingerprint, private_key
        from neb.audit.outputs import writing
        from neb.evidence.bundle import Order, write_bundle
        from neb.evidence.front import Edition

        agreement_id = self._one_agreement(agreement)
        signing = None if key is None else private_key(key)
        folder = f"{agreement_id}-evidence"
        if isinstance(out, str | os.PathLike):
            check_not_overwritten(key, out)
            folder = Path(out).stem
        order = Order(
            agreement=agreement_id,
            dispute=dispute,
            folder=folder,
            edition=Edition(
                self._desk.by,
                datetime.now(UTC),
                optional("known_at", known_at, values.instant),
                fingerprint(signing.public_key()) if signing else None,
            ),
            key=signing,
            interest_file=None if interest is None else one_file(interest),
            add_interest=interest_adder(interest, interest_to),
        )
        with self._desk.database.reading() as transaction, writing(out) as file:
            return write_bundle(Log(transaction), order, file)

    def _step(self, agreement: str | None, step: Callable[[Book], int]) -> "DisputeRow":
        from ledger.commands.recording import record
        from projections.audit.dispute_list import dispute_rows

        agreement_id = self._one_agreement(agreement)

        def decision(book: Book) -> "DisputeRow":
            number = step(book)
            return list(dispute_rows(agreement_id, book, self._scope({})))[number - 1]

        return record(self._desk, agreement_id, decision)

    def _one_agreement(self, agreement: str | None) -> str:
        with self._desk.database.reading() as transaction:
            return the_agreement(Log(transaction), optional("agreement", agreement, check_name))


def _positions(customer: str | None, utility: str | None) -> tuple[str, str]:
    return (
        optional("customer_position", customer, check_text) or "",
        optional("utility_position", utility, check_text) or "",
    )


def _days_of(value: Day) -> tuple[date, date]:
    """The first and last day of a month, or one day twice."""
    if not re.fullmatch(r"\d{4}-\d\d", str(value)):
        return values.day(value), values.day(value)
    first = values.day(f"{value}-01")
    return first, add_months(first, 1) - DAY
