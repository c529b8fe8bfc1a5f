"""Books that several of the audit tests start from."""

from datetime import UTC, datetime, timedelta

from ledger.domain.days import midnight
from tests.support.books import agreement, dicts, monthly, reads

TOWN_READS = reads(
    monthly("array", out=[1000] * 14),
    monthly("hall", *[700, 300] * 7),
    monthly("library", *[100] * 14),
)
SHARES = "percent = { hall = 60, library = 40 }"
TOWN = {"agreement_toml": agreement(SHARES), "reads_csv": TOWN_READS}
NEIGHBOUR = {
    "neighbour_toml": agreement("percent = { bakery = 100 }", id="village", facility="windmill"),
    "windmill_csv": reads(monthly("windmill", out=[4242, 4343]), monthly("bakery", 3131, 3232)),
}
RATES = """
[[rate]]
accounts = ["array", "hall", "library"]
service = "delivery"
from = 2023-01-01
monthly = 20.00
per_kwh = 0.10
"""
INTEREST = "quarter,rate\n2024 Q1,10\n2024 Q2,10\n"


def table(rows, *columns):
    """A statement's rows as the utility might send them."""
    names = ["account", "period_end", *(f"{column}_kwh" for column in columns)]
    lines = [",".join(str(row[name]) for name in names) for row in dicts(rows)]
    return "\n".join([",".join(names), *lines, ""])


def hourly(account, column, since, until, kwh):
    """`kwh` is a figure, or gives one for the hour's number."""
    start = datetime.fromtimestamp(midnight(since), UTC)
    hours = range((midnight(until) - midnight(since)) // 3600)
    rows = (
        f"{account},{(start + timedelta(hours=n)).isoformat()},{kwh(n) if callable(kwh) else kwh}\n"
        for n in hours
    )
    return f"account,start,{column}\n{''.join(rows)}"
