from collections.abc import Iterable, Iterator

from neb.cli.layouts.groups import by_agreement, spaced
from neb.cli.output import grid, title
from neb.cli.tables import Column, Row
from projections.deadlines.rows import CalendarRow

COLUMNS = (Column("Due", key=True), Column("Article"), Column("Status"), Column("What"))


def calendar_tables(rows: Iterable[CalendarRow], heading: str = "deadlines") -> Iterator[str]:
    def layout(own: list[CalendarRow]) -> Iterator[str]:
        yield from title(f"{own[0].agreement}: {heading}")
        yield from grid(COLUMNS, (Row((r.due, r.article, r.status, r.what)) for r in own))

    return spaced(by_agreement(rows), layout)
