"""Generated rates and financial credits, over generated histories."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings

from ledger.domain.days import add_months
from tests.money.tariffs import credit, rate, table, tax
from tests.support import books
from tests.support.histories import history, randoms
from tests.support.scratch import scratch

LONG_AGO = date(2022, 1, 1)
fewer = settings(max_examples=settings().max_examples // 2)


def some_day(random, days=700):
    return date(2023, 1, 1) + timedelta(random.randint(0, days))


def price(random):
    return Decimal(random.randint(0, 30_000)).scaleb(-5)


def energy_price(random):
    if random.random() < 0.4:
        return price(random)
    if random.random() < 0.5:
        return f"[{{ up_to = 250, price = {price(random)} }}, {{ price = {price(random)} }}]"
    return f"{{ peak = {price(random)}, shoulder = {price(random)}, off_peak = {price(random)} }}"


def rates(random, account):
    text = ""
    for since in {LONG_AGO, some_day(random), some_day(random)}:
        prices = {"monthly": 99 * price(random), "per_kw": 50 * price(random)}
        text += rate(account, since, per_kwh=energy_price(random), **prices)
        if random.random() < 0.5:
            text += table("rate.season", months=[12, 1, 6], per_kwh=energy_price(random))
    for since in {some_day(random) for _ in range(random.randint(0, 2))}:
        separate = random.choice(["true", "false"])
        text += rate(account, since, "supply", per_kwh=energy_price(random), separate_bill=separate)
    return text + tax("5.5", account, some_day(random), exempt_kwh=random.choice([0, 300]))


def priced_history(random):
    """Its reads, with demand and time of use; and its rates and credits."""
    made = history(random)
    accounts = sorted({read.account for read in made.reads})
    header = books.READS_HEADER.strip() + ",demand_kw,peak_kwh,shoulder_kwh,off_peak_kwh\n"
    rows = []
    for read in made.reads:
        peak, shoulder = (random.randint(0, read.in_wh // 2) for _ in range(2))
        parts = (Decimal(wh).scaleb(-3) for wh in (peak, shoulder, read.in_wh - peak - shoulder))
        rows.append(f"{read},{random.randint(0, 40)},{','.join(map(str, parts))}\n")
    lots = [
        credit(
            day,
            Decimal(random.randint(1, 60_000)).scaleb(-2),
            random.choice(accounts),
            life_months=random.choice([1, 12]),
        )
        for day in sorted({some_day(random, 400) for _ in range(6)})
    ]
    files = made.files() | {"reads_csv": header + "".join(rows)}
    return made, files, "".join(rates(random, account) for account in accounts), lots


@fewer
@given(randoms)
def test_lines_sum_to_their_bill_and_dollar_lots_are_conserved(random):
    _, files, tariff, lots = priced_history(random)
    with scratch(**files, money_toml=tariff + "".join(lots)) as ledger:
        summed, moved = Counter(), Counter()
        for line in ledger.bill_lines():
            summed[line.account, line.period_end] += line.amount_usd or 0
        for event in ledger.trail():
            moved[event.event.removeprefix("FinancialCredit")] += event.usd or 0
        bills = [bill for bill in ledger.bills() if bill.missing is None]
        in_bank = sum(row.financial_credit_usd for row in ledger.balance())
        assert in_bank == sum(lot.financial_credit_usd or 0 for lot in ledger.aging())
        assert ledger.verify().findings == []
    for bill in bills:
        charges = bill.energy_usd + bill.fixed_usd + bill.demand_usd + bill.tax_usd
        assert bill.total_usd == charges - bill.financial_credit_usd
        assert bill.total_usd == summed[bill.account, bill.period_end]
        assert bill.financial_credit_usd <= max(charges - bill.separate_usd, 0)
    assert moved["Drawn"] == sum(bill.financial_credit_usd for bill in bills)
    assert moved["Recorded"] == moved["Accrued"] == moved["Drawn"] + moved["Expired"] + in_bank


@fewer
@given(randoms)
def test_kwh_credits_never_touch_a_fixed_or_demand_charge_or_the_tax(random):
    made, files, tariff, _ = priced_history(random)
    made.terminated = made.first_day = date(2022, 6, 1)  # So that nothing is ever credited.
    sides = []
    for agreement in (files["agreement_toml"], made.agreement_toml()):
        with scratch(**files | {"agreement_toml": agreement}, money_toml=tariff) as ledger:
            bills = (bill for bill in ledger.bills() if bill.missing is None)
            sides.append(
                {(b.account, b.period_end): (b.fixed_usd, b.demand_usd, b.tax_usd) for b in bills}
            )
    both = sides[0].keys() & sides[1].keys()
    assert [sides[0][key] for key in both] == [sides[1][key] for key in both]


@fewer
@given(randoms)
def test_the_order_in_which_rates_and_credits_come_changes_no_figure(random):
    made, files, tariff, lots = priced_history(random)

    def figures(ledger):
        return books.dicts(ledger.bills()), books.dicts(ledger.balance())

    with scratch(**files, money_toml=tariff + "".join(lots)) as ledger:
        at_once = figures(ledger)
    pieces = [tariff, *lots]
    random.shuffle(pieces)
    with scratch(random.choice(made.period_ends), **files) as ledger:
        for piece in pieces:
            ledger.take(money_toml=piece)
            ledger.close(through=random.choice(made.period_ends))
        ledger.close()
        assert figures(ledger) == at_once
        assert ledger.verify().findings == []


@fewer
@given(randoms)
def test_a_bank_that_is_kept_up_read_by_read_ends_as_one_that_is_loaded_at_once(random):
    accounts = ("array", "hall")
    rows = []
    for account, lengths in zip(accounts, ([30, 31], [4, 9, 21, 26, 30, 61]), strict=True):
        start = date(2023, 1, 1)
        while start < date(2023, 6, 1):
            end = start + timedelta(random.choice(lengths))
            energy = f"0,{random.randint(0, 300)}" if account == "array" else "200,0"
            rows.append((end, f"{account},{start},{end},{energy}"))
            start = end
    tariff = rate(monthly=20, per_kwh="0.10")
    late = [rate(since=some_day(random, 150) + timedelta(1), monthly=30, per_kwh=price(random))]
    for day in {some_day(random, 150) for _ in range(4)}:
        late.append(credit(day, random.randint(1, 200), life_months=random.choice([1, 12])))

    def figures(ledger):
        return books.dicts(ledger.bills()), books.dicts(ledger.balance())

    sheet = [row for _, row in sorted(rows)]
    with scratch(
        a_toml=books.agreement(more=tariff + "".join(late)), r_csv=books.reads(*sheet)
    ) as ledger:
        at_once = figures(ledger)
    pieces = [{"r_csv": books.reads(row)} for row in sheet]
    for text in late:
        pieces.insert(random.randint(0, len(pieces)), {"m_toml": text})
    with scratch(a_toml=books.agreement(more=tariff)) as ledger:
        for piece in pieces:
            ledger.take(**piece)
            ledger.close()
        assert figures(ledger) == at_once
        assert ledger.verify().findings == []


@given(randoms)
def test_a_bill_is_the_sum_of_its_days_each_at_its_own_prices(random):
    def prices():
        return {"monthly": 99 * price(random), "first": price(random), "rest": price(random)}

    def keys(one):
        blocks = f"[{{ up_to = 200, price = {one['first']} }}, {{ price = {one['rest']} }}]"
        return {"monthly": one["monthly"], "per_kwh": blocks}

    days = {LONG_AGO, *(some_day(random, 130) for _ in range(4))}
    tariffs = {day: (prices(), prices()) for day in days}
    text = "".join(
        rate(since=day, **keys(usual)) + table("rate.season", months=[2, 4], **keys(season))
        for day, (usual, season) in tariffs.items()
    )
    since = str(some_day(random, 27))
    usage, out = ([random.randint(0, most) for _ in range(4)] for most in (900, 500))
    rows = books.monthly("array", out=out, since=since), books.monthly("hall", *usage, since=since)
    with scratch(a_toml=books.agreement(), reads_csv=books.reads(*rows), r_toml=text) as ledger:
        bills = list(ledger.bills(account="hall"))
    assert len(bills) == 4
    for bill in bills:
        count, quantities = (add_months(bill.period_start, 1) - bill.period_start).days, Counter()
        billed = Fraction(bill.billed_kwh)
        for day in (bill.period_start + timedelta(n) for n in range(count)):
            own = tariffs[max(start for start in days if start <= day)][day.month in (2, 4)]
            used = {"monthly": 1, "first": min(billed, 200), "rest": max(billed - 200, 0)}
            for name, quantity in used.items():
                quantities[name, own[name]] += Fraction(quantity, count)
        cents = (q * Fraction(each) * 100 for (_, each), q in quantities.items())
        assert 100 * bill.total_usd == sum(int(exact + Fraction(1, 2)) for exact in cents)
