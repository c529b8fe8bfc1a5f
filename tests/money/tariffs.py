"""Short ways to write rates and credits, and to read a bill."""

from decimal import Decimal


def table(name, /, **keys):
    """Text is written as it is, so a string needs its own quotes. `since` is `from`."""
    lines = (f"{'from' if key == 'since' else key} = {value}\n" for key, value in keys.items())
    return f"[[{name}]]\n{''.join(lines)}\n"


def rate(account="hall", since="2023-01-01", service="delivery", **prices):
    return table("rate", accounts=[account], service=repr(service), since=since, **prices)


def tax(percent, account="hall", since="2023-01-01", **settings):
    return table("tax", accounts=[account], since=since, percent=percent, **settings)


def credit(accrued, usd, account="hall", **more):
    return table("financial_credit", account=repr(account), accrued=accrued, usd=usd, **more)


def bid(name="Acme", accounts=("hall",), rate_class="small", since="2023-01-01", **terms):
    terms = {"per_kwh": "0.10", "load_share": 100, "fee_per_bill": "0.50"} | terms
    keys = {"name": repr(name), "accounts": list(accounts), "class": repr(rate_class)}
    return table("provider", **keys, since=since, **terms)


def dollars(ledger, column="total", account="hall", **asked):
    """One column of an account's bills, in order, as text."""
    amounts = (getattr(bill, f"{column}_usd") for bill in ledger.bills(account=account, **asked))
    return [None if amount is None else str(amount) for amount in amounts]


def banked(ledger, account="hall", **asked):
    return str(
        sum((r.financial_credit_usd for r in ledger.balance(account=account, **asked)), Decimal(0))
    )


FLAT = rate(monthly="20.00", per_kwh="0.10")
BLOCKS = "[{ up_to = 100, price = 0.30 }, { price = 0.10 }]"
BY_TIME = "{ peak = 0.30, shoulder = 0.20, off_peak = 0.10 }"
