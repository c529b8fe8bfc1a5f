"""One account's period, explained."""

from ledger.domain.text import check_name
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import statement_table, steps_table
from neb.web.query import NotFound, month_or_day
from neb.web.render import usd
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.money.bills import BillLineRow


def period(visit: Visit) -> Content:
    books = Books(visit)
    name = visit.query.get("account", check_name) or books.agreement.facility
    asked, wanted = books.asked(name), visit.query.get("period", month_or_day)
    statement = list(books.ledger.statement(**books.asked()))
    with NotFound.blamed("period"):
        steps = list(books.ledger.explain(period=wanted, **asked))
    start, end = steps[0].period_start, steps[0].period_end
    ends = [row.period_end for row in statement if row.account == name]
    whose = Column(
        "account",
        "Account",
        lambda row: books.period_link(row.account, end) if row.account != name else None,
        style="name",
    )
    lines = list(books.ledger.bill_lines(period=end, **asked))
    return books.content(
        "period",
        f"{start} to {end}",
        [
            steps_table(books, "Step by step", [step for step in steps if step.period_end == end]),
            _lines_table(lines),
            statement_table(
                "Every account in this period", [r for r in statement if r.period_end == end], whose
            ),
        ],
        account=name,
        earlier=max((other for other in ends if other < end), default=None),
        later=min((other for other in ends if other > end), default=None),
    )


def _lines_table(lines: list[BillLineRow]) -> Table:
    missing = next((line.description for line in lines if line.kind == "missing"), None)
    return Table(
        "bill",
        "The bill in dollars",
        BillLineRow,
        [] if missing else lines,
        (
            Column(
                "description",
                "Charge",
                under=lambda line: line.corrects and f"corrects the period to {line.corrects}",
                style="prose",
            ),
            Column("service", "Service", under=lambda line: line.provider),
            Column("start", "From"),
            Column(
                "quantity",
                "Quantity",
                text=lambda line: (
                    "" if line.quantity is None else f"{line.quantity:,f} {line.unit}"
                ),
                style="figure",
            ),
            Column(
                "price",
                "Price",
                text=lambda line: "" if line.price is None else usd(line.price),
                style="figure",
            ),
            Column("amount_usd", "Amount", total=True, style="strong"),
        ),
        empty=missing or "There is no bill for this period.",
    )
