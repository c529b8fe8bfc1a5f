import pytest

from tests.money.tariffs import BLOCKS, bid, rate
from tests.support.books import agreement, corrections, monthly, reads


@pytest.fixture
def statement(run, ledger):
    """In January the hall uses 4,100 kWh and has credits for 1,000. It uses none in February."""

    def statement(bids, month="2023-02", rows=(), **files):
        sheet = reads(monthly("array", out=[1000, 0]), monthly("hall", 4100, 0), *rows)
        run(agreement_toml=agreement(), reads_csv=sheet, bids_toml=bids, **files)
        return [
            " ".join(
                map(
                    str,
                    (
                        r.bills,
                        r.net_kwh,
                        r.gross_usd,
                        r.uncollectible_usd,
                        r.fee_usd,
                        r.payment_usd,
                    ),
                )
            )
            for r in ledger.provider(month=month)
        ]

    return statement


@pytest.mark.parametrize(
    ("terms", "row"),
    [
        ({}, "1 3100 310.00 7.60 0.50 301.90"),
        ({"rate_class": "residential"}, "1 3100 310.00 7.60 0.50 301.90"),
        ({"rate_class": "medium"}, "1 3100 310.00 0.00 0.50 309.50"),
        ({"rate_class": "large", "uncollectible": 1}, "1 3100 310.00 3.10 0.50 306.40"),
        ({"load_share": 40}, "1 3100 124.00 3.04 0.20 120.76"),
        ({"per_kwh": BLOCKS, "uncollectible": 0}, "1 3100 330.00 0.00 0.50 329.50"),
        ({"per_kw": 5}, "1 3100 None None None None"),
    ],
)
def test_a_provider_is_due_its_share_of_net_usage_less_allowance_and_fee(statement, terms, row):
    assert statement(bid(**terms)) == [row]


def test_a_change_of_provider_divides_the_usage_and_the_bill_by_days(statement):
    bids = bid(until="2023-01-10") + bid("Bolt", since="2023-01-11", per_kwh="0.20")
    assert statement(bids) == [
        "0.3226 1000 100.00 2.45 0.16 97.39",
        "0.6774 2100 420.00 10.29 0.34 409.37",
    ]


def test_days_with_a_competitive_provider_are_left_out(statement):
    supply = rate(service="supply", until="2023-01-21", competitive="true", per_kwh=1)
    assert statement(bid() + supply) == ["0.3226 1000 100.00 2.45 0.16 97.39"]


def test_a_refund_comes_off_a_later_month_at_the_old_bid(statement):
    wrong = corrections("hall,2023-01-01,2023-02-01,3100,0,2023-02-10,Misread")
    bids = bid() + bid(since="2023-02-01", per_kwh="0.20")
    assert statement(bids, "2023-03", corrections_csv=wrong) == [
        "1 0 0.00 0.00 0.50 -0.50",
        "0 -1000 -100.00 -2.45 0.00 -97.55",
    ]


def test_an_account_in_two_agreements_is_one_bill_net_of_both(statement):
    hydro = agreement(id="hydro", facility="dam", effective="2022-07-01")
    rows = statement(bid(), rows=[monthly("dam", out=[2100])], hydro_toml=hydro)
    assert rows == ["1 1000 100.00 2.45 0.50 97.05"]
