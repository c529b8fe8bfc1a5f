"""What writes to the ledger."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

from ledger.commands.desk import today
from ledger.domain import requests
from ledger.domain.allocation import by_cascade, by_percent
from ledger.domain.book import Book
from ledger.domain.refusal import Refused
from ledger.domain.text import check_name, check_text
from ledger.intake.parts import ReadOptions
from neb import values
from neb.api.core import Core
from neb.values import Day, Number, checked, optional

if TYPE_CHECKING:
    from ledger.commands.closing import Closing
    from ledger.commands.correcting import Corrected
    from ledger.commands.importing import Imported


class Recording(Core):
    def import_files(
        self,
        *paths: str | os.PathLike[str],
        account: str | None = None,
        start: Day | None = None,
        correction: str | None = None,
        identified: Day | None = None,
        options: ReadOptions | None = None,
        dry_run: bool = False,
    ) -> "Imported":
        """Records files, and the files directly in folders: all of them or none."""
        from ledger.commands.importing import import_files
        from ledger.commands.offers import ImportOptions

        settled = ImportOptions(
            account=optional("account", account, check_name),
            start=optional("start", start, values.day),
            correction=optional("correction", correction, check_text),
            identified=optional("identified", identified, values.day),
        )
        return import_files(self._desk, paths, options or ReadOptions(), settled, dry_run=dry_run)

    def close(
        self, *, agreement: str | None = None, through: Day | None = None, jobs: int | None = None
    ) -> list["Closing"]:
        """Closes every period that is ready, and tells what the others wait for."""
        from ledger.commands.closing import close_books

        last_end = optional("through", through, values.any_day) or date.max
        return close_books(self._desk, optional("agreement", agreement, check_name), last_end, jobs)

    def correct(
        self,
        account: str,
        *,
        reason: str,
        start: Day | None = None,
        end: Day | None = None,
        in_kwh: Number | None = None,
        out_kwh: Number | None = None,
        identified: Day | None = None,
        agreement: str | None = None,
    ) -> "Corrected":
        """Corrects the read with that start or end. A figure that is left out stays as it is."""
        from ledger.commands.correcting import Correction, correct

        if in_kwh is None and out_kwh is None and (start is None or end is None):
            raise Refused("Give the right figure, with --in-kwh or --out-kwh.")
        asked = Correction(
            account=checked("account", account, check_name),
            start=optional("start", start, values.day),
            end=optional("end", end, values.day),
            in_wh=optional("in_kwh", in_kwh, values.watt_hours),
            out_wh=optional("out_kwh", out_kwh, values.watt_hours),
            reason=checked("reason", reason, check_text),
            identified=optional("identified", identified, values.day),
        )
        return correct(self._desk, optional("agreement", agreement, check_name), asked)

    def request_allocation(
        self,
        *,
        by: str,
        percent: Mapping[str, Number] | None = None,
        cascade: Sequence[str] | None = None,
        on: Day | None = None,
        agreement: str | None = None,
    ) -> int:
        """Records a request by the contact person or a designee, and returns its number."""
        from ledger.commands.recording import record

        if (percent is None) == (cascade is None) or isinstance(cascade, str):
            raise Refused("Give either the percentages or the cascade's list of accounts.")
        requester, day = checked("by", by, check_name), _day_or_today(on)
        order = [checked("cascade", name, check_name) for name in cascade or ()]
        percentages = {
            checked("percent", name, check_name): checked("percent", share, values.number)
            for name, share in (percent or {}).items()
        }

        def decision(book: Book) -> int:
            facility = book.state.agreement.facility
            try:
                asked = by_cascade(order, facility) if percent is None else by_percent(percentages)
            except ValueError as error:
                raise Refused(f"In this allocation, {error}") from None
            return requests.request(book, asked, requester, day).number

        return record(self._desk, optional("agreement", agreement, check_name), decision)

    def accept_allocation(
        self,
        request: int | None = None,
        *,
        on: Day | None = None,
        starts: Day | None = None,
        agreement: str | None = None,
    ) -> date:
        """Accepts a request, by default the only open one. Returns the day it governs from."""
        from ledger.commands.recording import record

        day, later = _day_or_today(on), optional("from", starts, values.day)

        def decision(book: Book) -> date:
            asked = requests.find_request(book.state, request)
            requests.accept(book, asked, day, later)
            return asked.governs_from or day

        return record(self._desk, optional("agreement", agreement, check_name), decision)

    def deny_allocation(
        self,
        request: int | None = None,
        *,
        basis: str,
        on: Day | None = None,
        agreement: str | None = None,
    ) -> None:
        """Denies a request, by default the only open one."""
        from ledger.commands.recording import record

        day, why = _day_or_today(on), checked("basis", basis, check_text)

        def decision(book: Book) -> None:
            requests.deny(book, requests.find_request(book.state, request), day, why)

        record(self._desk, optional("agreement", agreement, check_name), decision)


def _day_or_today(on: Day | None) -> date:
    return optional("on", on, values.day) or today()
