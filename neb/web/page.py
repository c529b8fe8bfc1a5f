"""What all pages share: pinning the dates, downloading tables, and saying "not yet"."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from ledger.commands.desk import today
from ledger.domain.days import LAST_DAY, MAINE
from ledger.domain.refusal import Refused
from ledger.domain.text import check_name
from ledger.store.chain import BrokenStream
from neb import values
from neb.web.answers import Answer, redirect, rows_file
from neb.web.explorer import Explorer, NoLedger
from neb.web.query import BadParameter, NotFound, Query
from neb.web.render import html
from neb.web.tables import Table, page_number
from neb.web.visit import DATES, Visit, known_instant, known_text
from projections.explorer.finder import Wanted

AGREEMENTS_PER_PAGE = 10
COMMON_PARAMETERS = (*DATES, "pinned", "table", "page", "format")


@dataclass(frozen=True)
class Content:
    template: str
    title: str
    tables: Sequence[Table] = ()
    context: Mapping[str, object] = field(default_factory=dict)
    status: int = 200


@dataclass(frozen=True)
class Page:
    path: str
    build: Callable[[Visit], Content | Answer]
    parameters: tuple[str, ...]  # One that ends in a dot is the start of many.
    needs_agreement: bool = True
    is_heavy: bool = False

    def is_slow(self, query: Query) -> bool:
        is_whole_ledger = "agreement" not in query.given
        return self.is_heavy or (is_whole_ledger and "format" in query.given)

    def answer(self, explorer: Explorer, query: Query) -> Answer:
        # A form sends its empty fields, and a mail program adds parameters of its own.
        query.keep(lambda name, value: bool(value.strip()) and self._takes(name))
        try:
            explorer.check_open()
        except NoLedger:
            return _start(explorer)
        if not explorer.find(Wanted(), 1).ids:
            return _start(explorer)
        given = {name: list(own) for name, own in query.given.items()}
        visit = self._visit(explorer, query)
        if query.given != given or not given.keys() >= set(DATES):
            return redirect(visit.link(self.path, **query.given))
        try:
            content = self.build(visit)
        except NotFound:
            if not self._will_exist(visit):
                raise
            content = Content("not_yet", "Not in the books at these dates")
        return content if isinstance(content, Answer) else _presented(visit, content)

    def _takes(self, name: str) -> bool:
        family, dot, _ = name.partition(".")
        return family + dot in (*self.parameters, *COMMON_PARAMETERS)

    def _visit(self, explorer: Explorer, query: Query) -> Visit:
        """Fills in what is missing, so that the address says all that the page depends on."""
        as_of, known_at = query.get("as_of", values.day), _known_at(query)
        agreements = self._agreements(explorer, query)
        recorded = explorer.last_recorded(agreements)
        # A fresh visit hides nothing, even of books that run ahead of this machine's clock.
        known_at = known_at or max(explorer.began, recorded)
        known_on = min(known_at.astimezone(MAINE).date(), today())
        as_of = as_of or max(known_on, explorer.last_closed(agreements, known_at))
        return Visit(explorer, self.path, query, as_of, known_at, recorded > known_at)

    def _agreements(self, explorer: Explorer, query: Query) -> list[str]:
        agreement = query.get("agreement", check_name)
        try:
            named = explorer.covered(agreement, query.get("account", check_name))
        except BrokenStream:
            if self.needs_agreement:
                raise
            return []  # `verify` is there to say more.
        if agreement is None and self.needs_agreement:
            named = named[:1] or [explorer.only_agreement()]
            query.given = {"agreement": named, **query.given}
        return named or explorer.find(wanted(query), AGREEMENTS_PER_PAGE).ids

    def _will_exist(self, visit: Visit) -> bool:
        try:
            self.build(replace(visit, as_of=LAST_DAY, known_at=values.instant(LAST_DAY)))
        except Refused:
            return False
        return True


def wanted(query: Query, known_at: datetime | None = None) -> Wanted:
    search, after, before = (query.get(name, check_name) for name in ("q", "after", "before"))
    if after and before:
        raise BadParameter("before", "give either it or after, not both.")
    return Wanted(search=search, after=after, before=before, known_at=known_at)


def _start(explorer: Explorer) -> Answer:
    name = explorer.name
    return html("start", title="Start a ledger", name=name, argument=shlex.quote(name))


def _known_at(query: Query) -> datetime | None:
    """The form shows whole seconds. While that text is left alone, the exact instant holds."""
    pinned = query.get("pinned", known_instant)
    exact = query.given.pop("pinned", [])
    if pinned and query.given.get("known_at") == [known_text(pinned)]:
        query.given["known_at"] = exact
    return query.get("known_at", known_instant)


def _presented(visit: Visit, content: Content) -> Answer:
    tables = {table.name: table for table in content.tables}
    visit.query.get("page", page_number)
    format_name = visit.query.get("format", values.one_of("csv", "xlsx"))
    if format_name is None or not tables:
        return html(
            content.template,
            content.status,
            visit=visit,
            title=content.title,
            tables=tables,
            **content.context,
        )
    table = tables[visit.query.need("table", values.one_of(*tables))]
    rows = table.everything() if table.everything else table.rows
    stem = f"{visit.text('agreement')[:30]} {visit.text('account')[:30]} {table.name} {visit.as_of}"
    return rows_file(stem, format_name, table.kind, rows)
