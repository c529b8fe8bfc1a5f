from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from ledger.domain.book import Contradiction
from ledger.domain.days import add_months
from ledger.domain.money.billing import Billing
from ledger.domain.money.events import FinancialCreditDrawn
from ledger.store.connect import database_at
from ledger.store.log import Log
from neb import Refused
from projections.audit.derivation import derive
from tests.money.tariffs import FLAT, banked, credit, dollars, rate, tax
from tests.support.books import agreement, dicts, monthly, reads


@pytest.fixture
def town(run, ledger):
    """Three months in which the hall uses 300 kWh and has credits for 200: bills of $30."""

    def town(money):
        rows = monthly("array", out=[200] * 3), monthly("hall", 300, 300, 300)
        return run(agreement_toml=agreement(), reads_csv=reads(*rows), money_toml=money)

    return town


def moves(ledger):
    rows = (row for row in ledger.trail() if row.usd is not None and "Recorded" not in row.event)
    return [(r.event.removeprefix("FinancialCredit"), str(r.effective), str(r.usd)) for r in rows]


def test_dollars_pay_what_kwh_credits_leave_and_the_oldest_go_first(town, ledger):
    town(FLAT + credit("2023-01-20", 25) + credit("2023-01-10", 45))
    assert dollars(ledger, "financial_credit") == ["30.00", "30.00", "10.00"]
    assert dollars(ledger) == ["0.00", "0.00", "20.00"]
    lots = ledger.aging(as_of="2023-02-01")
    assert [(lot.accrued.day, lot.financial_credit_usd) for lot in lots] == [(10, 15), (20, 25)]
    assert [banked(ledger, as_of=f"2023-{day}") for day in ("01-09", "01-15", "03-01")] == [
        "0.00",
        "45.00",
        "10.00",
    ]


def test_a_lot_pays_no_bill_before_its_day_or_after_its_anniversary(town, ledger):
    town(FLAT + credit("2023-02-15", 100, life_months=1))
    assert moves(ledger) == [
        ("Accrued", "2023-02-15", "100.00"),
        ("Drawn", "2023-03-01", "30.00"),
        ("Expired", "2023-04-01", "70.00"),
    ]


def test_a_lot_lives_twelve_months_by_default(town, ledger):
    town(FLAT + credit("2022-03-01", 100))
    assert moves(ledger)[-2:] == [
        ("Drawn", "2023-03-01", "30.00"),
        ("Expired", "2023-03-01", "40.00"),
    ]


def test_dollars_pay_tax_but_not_a_providers_separate_bill(town, ledger):
    supply = rate(service="supply", separate_bill="true", per_kwh="0.10")
    town(FLAT + supply + tax(10) + credit("2023-01-01", 500))
    assert dollars(ledger, "financial_credit") == ["33.00"] * 3
    assert dollars(ledger) == ["33.00"] * 3


def test_without_a_rate_the_dollars_wait_and_the_kwh_close(town, run, ledger):
    [closing] = town(credit("2023-01-10", 100, life_months=2))
    assert closing.periods == 3
    assert "hall has no delivery rate for 2023-01-01" in closing.waiting[-1].reason
    assert banked(ledger) == "100.00"
    run(rates_toml=FLAT)
    assert dollars(ledger, "financial_credit") == ["30.00", "30.00", "0.00"]
    assert ledger.verify().findings == []


def test_a_corrected_rate_reverses_draws_and_rewrites_none(town, ledger, write):
    town(FLAT + credit("2023-01-10", 50))
    before = moves(ledger)
    ledger.import_files(*write(r_toml=rate(monthly=5, per_kwh="0.10")), correction="Typing error")
    ledger.close()
    assert moves(ledger) == [
        *before,
        ("Drawn", "2023-02-01", "-15.00"),
        ("Drawn", "2023-03-01", "-5.00"),
        ("Drawn", "2023-04-01", "15.00"),
    ]
    assert (banked(ledger), ledger.verify().findings) == ("5.00", [])


def test_a_withdrawn_lot_gives_back_what_it_paid(town, ledger, write):
    town(FLAT + credit("2023-01-10", 50))
    withdrawn = write(c_toml=credit("2023-01-10", 50, withdrawn="true"))
    ledger.import_files(*withdrawn, correction="Another customer's")
    ledger.close()
    assert (dollars(ledger), banked(ledger)) == (["30.00"] * 3, "0.00")
    assert list(ledger.aging()) == []


def test_dollars_change_no_kwh_row(town, run, ledger):
    town(FLAT)
    before = dicts(ledger.statement())
    run(credits_toml=credit("2023-02-01", 500))
    assert dicts(ledger.statement()) == before
    assert [(r.remaining_kwh, r.financial_credit_usd) for r in ledger.aging()] == [(0, 410)]
    assert list(ledger.explain(account="hall"))


def test_the_calendar_shows_dollars_from_ninety_days_before_they_expire(town, ledger):
    town(FLAT + credit("2023-01-10", 100))
    due = {
        day: [(str(r.due), r.what) for r in ledger.calendar(as_of=day) if r.article == "IV.F"]
        for day in ("2023-10-11", "2023-10-12")
    }
    assert due == {
        "2023-10-11": [],
        "2023-10-12": [("2024-01-10", "Dollar lot 1 at hall expires unless used: $10.00")],
    }


def test_a_late_rate_reprices_the_bill_of_a_read_that_outlasts_its_period(run, ledger):
    rows = monthly("array", out=[0]), "hall,2023-01-10,2023-02-09,300,0"
    run(a_toml=agreement(), r_csv=reads(*rows), m_toml=FLAT + credit("2023-01-01", 100))
    run(later_toml=rate(since="2023-02-06", monthly=20, per_kwh="0.20"))
    assert dollars(ledger, "financial_credit") == ["53.00"]


def test_the_rest_of_a_month_that_was_cut_short_gives_back_some_of_its_draw(run, ledger):
    money = rate(monthly=31) + credit("2023-01-01", 100)
    first, rest = (
        reads(f"array,{days},0,0", f"hall,{days},0,0")
        for days in ("2023-01-01,2023-01-22", "2023-01-22,2023-02-01")
    )
    run(a_toml=agreement(more=money), r_csv=first)
    assert dollars(ledger, "financial_credit") == ["31.00"]
    run(r_csv=rest)
    assert dollars(ledger, "financial_credit") == ["21.00", "10.00"]
    assert ledger.verify().findings == []


def test_closing_and_verifying_price_no_more_bills_a_month_as_the_years_pass(
    run, ledger, monkeypatch
):
    priced, bill = [], Billing.bill
    monkeypatch.setattr(Billing, "bill", lambda *a, **k: priced.append(1) or bill(*a, **k))
    counts = []
    for month in range(36):
        since = str(add_months(date(2023, 1, 1), month))
        rows = monthly("array", out=[0], since=since), monthly("hall", 300, since=since)
        priced.clear()
        run(a_toml=agreement(more=FLAT), r_csv=reads(*rows), c_toml=credit(since, 60))
        counts.append(len(priced))
    assert 0 < max(counts[24:]) == max(counts[:12])
    priced.clear()
    assert ledger.verify().findings == []
    assert len(priced) <= sum(counts)


def test_a_forged_draw_does_not_follow_from_the_facts(town, tmp_path):
    town(FLAT + credit("2023-01-10", 50))
    with database_at(tmp_path / "neb.db").reading() as transaction:
        events = Log(transaction).stream("town").events
    index = next(i for i, event in enumerate(events) if isinstance(event, FinancialCreditDrawn))
    events[index] = replace(events[index], cents=2999)
    with pytest.raises(Contradiction, match="cents = 2999, but the facts give 3000"):
        derive(events)


class TestAnAccountInTwoAgreements:
    @pytest.fixture(autouse=True)
    def _books(self, run):
        run(
            one_toml=agreement(),
            two_toml=agreement(id="hydro", facility="dam", effective="2022-07-01"),
            reads_csv=reads(
                monthly("array", out=[100]), monthly("dam", out=[150]), monthly("hall", 300)
            ),
            rates_toml=FLAT,
        )

    def test_dollars_are_banked_once_and_follow_both_agreements_kwh(self, run, ledger):
        run(credit_toml=credit("2023-01-10", 100, agreement="'hydro'"))
        assert banked(ledger) == "75.00"
        assert sum(map(Decimal, dollars(ledger))) == 0
        assert {lot.accrued for lot in ledger.aging()} == {date(2023, 1, 10)}

    def test_the_agreement_must_be_named(self, run):
        with pytest.raises(Refused, match="hydro and town"):
            run(credit_toml=credit("2023-01-10", 100))

    def test_the_earlier_agreement_is_warned_of_and_a_second_banking_refused(self, ledger, write):
        earlier = ledger.import_files(*write(c_toml=credit("2023-01-10", 9, agreement="'town'")))
        assert any("hydro serves hall last" in warning for warning in earlier.warnings)
        with pytest.raises(Refused, match="would count twice"):
            ledger.import_files(*write(c_toml=credit("2023-01-10", 9, agreement="'hydro'")))
