"""All agreements. Only those on the page are read."""

from datetime import date

from msgspec.structs import replace

from ledger.domain.footing import OutOfBalance
from ledger.domain.refusal import Refused
from ledger.domain.text import counted
from neb.web.page import AGREEMENTS_PER_PAGE, Content, wanted
from neb.web.pages.books import Books
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.explorer.standing import AgreementRow, expiring_kwh
from projections.explorer.sums import total
from projections.explorer.waiting import Lack, Outlook

MOST_ACCOUNTS_NAMED = 3


def agreements(visit: Visit) -> Content:
    asked = wanted(visit.query, visit.known_at)
    found = visit.explorer.find(asked, AGREEMENTS_PER_PAGE)
    every = replace(asked, after=None, before=None)

    def link(row: AgreementRow) -> str:
        return visit.link("/verify" if row.problem else "/agreement", agreement=row.agreement)

    table = Table(
        "agreements",
        "Agreements",
        AgreementRow,
        [_row(visit, agreement) for agreement in found.ids],
        (
            Column("agreement", "Agreement", link, under=lambda row: row.customer, style="name"),
            Column("closed_through", "Closed through"),
            Column("bank_kwh", "Bank, kWh", style="strong"),
            Column("owed_kwh", "Owed, kWh", optional=True),
            Column(
                "expiring_kwh",
                "Expiring soon, kWh",
                style=lambda r: "warn" if r.expiring_kwh else "",
            ),
            Column("waiting_for", "Waiting for", style="words"),
            Column(
                "overdue",
                "Deadlines",
                lambda row: f"{link(row)}#calendar" if row.overdue else None,
                text=_overdue_text,
                style=lambda row: "status overdue" if row.overdue else "zero short",
            ),
            Column("problem", "Problem", optional=True, style="prose bad"),
        ),
        note="Expiring soon: within three months, or past its date in a period not yet closed.",
        empty="No agreement matches." if asked.search else "There is no agreement at these dates.",
        stacks=True,
        everything=lambda: (_row(visit, agreement) for agreement in visit.explorer.every(every)),
    )
    first, last = (found.ids[0], found.ids[-1]) if found.ids else (None, None)
    return Content(
        "agreements",
        "Agreements",
        [table],
        {
            "earlier": visit.here(after=None, before=first) if found.has_earlier else None,
            "later": visit.here(after=last, before=None) if found.has_later else None,
        },
    )


def _row(visit: Visit, agreement: str) -> AgreementRow:
    try:
        books = Books(visit, agreement)
        ledger, asked = books.ledger, books.asked()
        balances = list(ledger.balance(**asked))
        return AgreementRow(
            agreement,
            books.agreement.customer,
            balances[0].closed_through,
            total(balances, "bank_kwh"),
            total(balances, "owed_kwh"),
            expiring_kwh(ledger.aging(**asked), visit.as_of),
            _waiting_text(books.outlook(), balances[0].closed_through),
            sum(row.status == "overdue" for row in ledger.calendar(**asked)),
        )
    except (Refused, OutOfBalance) as error:
        return AgreementRow(agreement, problem=str(error))


def _waiting_text(outlook: Outlook, closed_through: date | None) -> str | None:
    if outlook.ready:
        return f"A close of {counted(outlook.ready, 'period')}"
    if outlook.lack is None:
        return f"Nothing: it ended on {outlook.ended}" if outlook.ended else None
    more = len(outlook.accounts) - MOST_ACCOUNTS_NAMED
    named = ", ".join(outlook.accounts[:MOST_ACCOUNTS_NAMED])
    named += f" and {more:,} more" if more > 0 else ""
    texts: dict[Lack, str] = {
        "next read": f"The next read of {named}",
        "late reads": f"Reads of {named} since {closed_through}",
        "reads": f"Reads of {named}" if outlook.accounts[1:] else f"A read of {named}",
        "last bills": "The last bills, to post its true-ups",
        "turn": "The close of another agreement",
        "operation": "Commercial operation",
        "rates": "A rate, to draw financial credits",
    }
    return texts[outlook.lack]


def _overdue_text(row: AgreementRow) -> str:
    if row.overdue is None:
        return ""
    return f"{row.overdue:,} overdue" if row.overdue else "None overdue"
