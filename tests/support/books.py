"""Short ways to write an agreement and its reads, so that a test reads as a scenario."""

from datetime import UTC, date, datetime

from msgspec.structs import asdict

from ledger.domain.days import add_months, midnight

READS_HEADER = "account,start,end,in_kwh,out_kwh\n"
CORRECTIONS_HEADER = "account,start,end,in_kwh,out_kwh,identified,reason\n"


def agreement(
    allocation="percent = { hall = 100 }",
    *,
    id="town",
    form="municipal",
    facility="array",
    capacity_kw=500,
    effective="2022-06-01",
    start="commercial_operation = 2023-01-01",
    top="",
    more="",
):
    """`top` adds keys at the top level; `more` adds tables at the end."""
    return f"""\
id = "{id}"
form = "{form}"
customer = "Town of Tidewater"
contact = "Town Manager"
effective = {effective}
{start}
{top}

[facility]
account = "{facility}"
capacity_kw = {capacity_kw}

[[allocation]]
{allocation}

{more}
"""


def change(allocation, requested, accepted=None, extra=""):
    answer = f"accepted = {accepted}" if accepted else ""
    return f"""
[[allocation]]
requested = {requested}
by = "Town Manager"
{answer}
{extra}
{allocation}
"""


def notice(kind, day, more=""):
    return f'[[notice]]\nkind = "{kind}"\ndate = {day}\nsender = "Town Manager"\n{more}\n'


def monthly(account, *in_kwh, out=(), since="2023-01-01"):
    """Rows for consecutive months. With only `out`, In Energy is zero."""
    first, rows = date.fromisoformat(since), []
    for index in range(max(len(in_kwh), len(out))):
        start, end = add_months(first, index), add_months(first, index + 1)
        energy = f"{in_kwh[index] if in_kwh else 0},{out[index] if out else 0}"
        rows.append(f"{account},{start},{end},{energy}\n")
    return "".join(rows)


def reads(*rows):
    return READS_HEADER + "".join(row if row.endswith("\n") else f"{row}\n" for row in rows)


def corrections(*rows):
    return CORRECTIONS_HEADER + "".join(f"{row}\n" for row in rows)


def hours(account, since, until, *, in_kwh=0, out_kwh=0, without=()):
    start, stop = midnight(date.fromisoformat(since)), midnight(date.fromisoformat(until))
    stamps = (datetime.fromtimestamp(at, UTC).isoformat() for at in range(start, stop, 3600))
    rows = (f"{account},{at},{in_kwh},{out_kwh}\n" for at in stamps if at[:13] not in without)
    return "account,start,in_kwh,out_kwh\n" + "".join(rows)


def dicts(rows):
    return [asdict(row) for row in rows]


def column(ledger, account, name, **asked):
    """One column of an account's statement, in order."""
    return [getattr(row, f"{name}_kwh") for row in ledger.statement(account=account, **asked)]
