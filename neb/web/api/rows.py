"""Answering for a view. A page resumes at an agreement, so the ones before it are not read."""

import base64
import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from ledger.domain.days import MAINE
from ledger.domain.text import check_name, suggestion
from ledger.store.chain import BrokenStream
from neb import values
from neb.formats import write_json
from neb.web.answers import Answer, attachment, rows_file
from neb.web.api.parameters import KNOWN_AT, Parameter
from neb.web.api.views import View
from neb.web.explorer import Explorer
from neb.web.query import BadParameter, Query, url, whole
from projections.explorer.finder import Wanted

DEFAULT_LIMIT, MAX_LIMIT = 1_000, 10_000


class Cursor(Struct, frozen=True, array_like=True):
    """The next row is in `agreement`, after `skip` of its rows."""

    agreement: str
    skip: Annotated[int, Meta(ge=0, le=10**9)]

    def __str__(self) -> str:
        return base64.urlsafe_b64encode(msgspec.json.encode(self)).decode().rstrip("=")


def parse_cursor(text: str) -> Cursor:
    try:
        cursor = msgspec.json.decode(base64.urlsafe_b64decode(f"{text}=="), type=Cursor)
        check_name(cursor.agreement)
    except (ValueError, msgspec.DecodeError):
        raise ValueError("is not from a Link header of this server") from None
    return cursor


def parameters_of(view: View) -> tuple[Parameter, ...]:
    return (
        *view.parameters,
        Parameter(
            "format",
            values.one_of(*view.formats),
            "JSON is paged. Any other is one file with every row.",
            {"type": "string", "enum": list(view.formats), "default": "json"},
        ),
        Parameter(
            "limit",
            whole(1, MAX_LIMIT),
            "Rows on a page.",
            {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT},
        ),
        Parameter("cursor", parse_cursor, "Where a page begins. The Link header supplies it."),
    )


def answer(view: View, explorer: Explorer, query: Query) -> Answer:
    asked = _checked(view, query)
    format_name, limit, cursor = (asked.pop(name, None) for name in ("format", "limit", "cursor"))
    explorer.check_open()
    try:
        named = explorer.covered(asked.get("agreement"), asked.get("account"))
    except BrokenStream as broken:
        named = [broken.agreement]  # `verify` reports it, and every other view refuses.
    if format_name in (None, "json"):
        return _page(view, explorer, query, asked, named, cursor, limit or DEFAULT_LIMIT)
    if limit or cursor:
        raise BadParameter(
            "limit" if limit else "cursor", f"only JSON is paged, not {format_name}."
        )
    stem = " ".join(filter(None, (asked.get("agreement"), asked.get("account"), view.name)))
    rows = view.rows(explorer, **asked)
    if format_name == "ics":
        from neb.ics import calendar_file

        return attachment(stem, "ics", lambda file: file.write(calendar_file(rows)))
    return rows_file(stem, format_name, view.kind_for(asked), rows)


def _checked(view: View, query: Query) -> dict[str, Any]:
    parameters = {parameter.name: parameter for parameter in parameters_of(view)}
    for name in query.given:
        if name not in parameters:
            hint = suggestion(name, parameters) or f" There are {', '.join(parameters)}."
            raise BadParameter(name[:60], f"there is no such parameter.{hint}")
    return {
        name: (query.each if parameter.repeats else query.need)(name, parameter.convert)
        for name, parameter in parameters.items()
        if parameter.required or name in query.given
    }


def _page(
    view: View,
    explorer: Explorer,
    query: Query,
    asked: dict[str, Any],
    named: list[str],
    cursor: Cursor | None,
    limit: int,
) -> Answer:
    placed = list(islice(_placed_rows(view, explorer, asked, named, cursor), limit + 1))
    body = io.BytesIO()
    write_json(view.kind_for(asked), (row for _, row in placed[:limit]), body)
    if len(placed) <= limit:
        return Answer(body.getvalue(), "application/json")

    # Later pages are cut to this moment, so an import in between cannot shift or repeat a row.
    following = placed[limit][0]
    pins: dict[str, object] = {}
    if "known_at" not in asked and KNOWN_AT in view.parameters:
        pins["known_at"] = max(explorer.began, explorer.last_recorded([following.agreement]))
    if view.name == "calendar" and "as_of" not in asked and "known_at" not in asked:
        pins["as_of"] = explorer.began.astimezone(MAINE).date()
    target = url(view.path, {**query.given, **pins, "cursor": following})
    return Answer(body.getvalue(), "application/json", 200, {"link": f'<{target}>; rel="next"'})


def _placed_rows(
    view: View, explorer: Explorer, asked: dict[str, Any], named: list[str], start: Cursor | None
) -> Iterator[tuple[Cursor, Struct]]:
    """Each row with the cursor that leads to it."""
    skip = start.skip if start else 0
    if named or view.spans_agreements:  # Worked out whole, as the command line does.
        batches = iter([(named[0] if named else view.name, asked)])
    else:
        if start and not explorer.log.head(start.agreement).version:
            raise BadParameter("cursor", "it is from another ledger.")
        later = explorer.every(Wanted(after=start.agreement if start else None))
        agreements = chain([start.agreement] if start else [], later)
        batches = ((agreement, {**asked, "agreement": agreement}) for agreement in agreements)
    for agreement, scope in batches:
        rows = list(view.rows(explorer, **scope))
        yield from ((Cursor(agreement, index), rows[index]) for index in range(skip, len(rows)))
        skip = 0
