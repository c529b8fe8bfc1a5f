import pytest

from neb import Refused
from tests.money.tariffs import BY_TIME, FLAT, bid, credit, dollars, rate, table, tax
from tests.support.books import agreement, monthly, reads

DEARER = rate(monthly="25.00", per_kwh="0.10")


@pytest.fixture(autouse=True)
def _books(run):
    run(agreement_toml=agreement(), reads_csv=reads(monthly("array", out=[0]), monthly("hall", 10)))


def test_rates_that_are_imported_again_are_skipped_however_a_number_is_written(ledger, write):
    assert ledger.import_files(*write(r_toml=FLAT)).recorded == {"rate": 1}
    again = ledger.import_files(*write(r_toml=rate(monthly=20, per_kwh="0.100")))
    assert (again.recorded, again.skipped) == ({}, {"rate": 1})


def test_rates_may_stand_in_an_agreements_file(run, ledger):
    run(agreement_toml=agreement(more=FLAT + tax(10)))
    assert dollars(ledger) == ["21.10"]


def test_other_figures_need_a_reason_and_the_old_file_does_not_undo_it(ledger, write):
    old, new = write(old_toml=FLAT, new_toml=DEARER)
    ledger.import_files(old)
    recorded = list(ledger.trail())[-1].recorded
    with pytest.raises(Refused, match=r"\$25.00 a month.*\$20.00 a month.*--correction"):
        ledger.import_files(new)
    ledger.import_files(new, correction="Misread the tariff")
    ledger.import_files(old)
    assert dollars(ledger) == ["26.00"]
    assert dollars(ledger, known_at=recorded) == ["21.00"]
    assert "Misread the tariff" in list(ledger.trail())[-1].detail


def test_a_withdrawn_rate_lets_the_one_before_it_run_on(ledger, write):
    ledger.import_files(*write(r_toml=FLAT + rate(since="2023-01-15", monthly=99)))
    withdrawal = write(w_toml=rate(since="2023-01-15", withdrawn="true"))
    ledger.import_files(*withdrawal, correction="Wrong day")
    assert dollars(ledger) == ["21.00"]


def test_inspect_names_the_accounts_of_a_rates_file(neb, write):
    rows = neb("inspect", *write(r_toml=FLAT), "--format", "json").rows
    assert [(row["kind"], row["account"]) for row in rows] == [("rates", "hall")]


def season(months, **prices):
    return table("rate.season", months=months, **prices)


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        (rate("hal", per_kwh=1), 2, "Did you mean 'hall'?"),
        (rate(perkwh=1), 5, "Did you mean 'per_kwh'?"),
        (FLAT.replace("[[rate]]", "[[rates]]"), 1, "Did you mean 'rate'?"),
        (FLAT.replace("[[rate]]", "[rate]"), 1, "double brackets"),
        (FLAT.replace("['hall']", "[]"), 2, "at least one account"),
        (rate(service="water", monthly=1), 3, '"delivery" or "supply"'),
        (rate(), 1, "no price"),
        (rate(per_kwh="-0.1"), 5, "from 0 to"),
        (rate(per_kwh="nan"), 5, "out of range"),
        (rate(per_kwh="'0.10'"), 5, "must be a number"),
        (rate(per_kwh="12.5"), 5, "write 0.125"),
        (rate(per_kwh="[]"), 5, "in blocks looks like"),
        (rate(per_kwh="[{ up_to = 5, price = 1 }]"), 5, "no `up_to` on the last"),
        (rate(per_kw="[{up_to=5,price=1},{up_to=5,price=1},{price=1}]"), 5, "the one before"),
        (rate(per_kwh="{ peak = 1, off_peak = 1 }"), 5, "exactly `peak`"),
        (rate(per_kwh=BY_TIME, offset_order=["peak"]), 6, "each once"),
        (rate(per_kwh=1, offset_order=["peak", "shoulder", "off_peak"]), 6, "by time of use"),
        (rate(per_kwh=BY_TIME, hours="{ peak = '7am-noon' }"), 6, "07:00-12:00"),
        (rate(per_kwh=BY_TIME, hours="{ peak = '20:00-07:00' }"), 6, "end after it begins"),
        (rate(per_kwh=BY_TIME, hours="{peak='7:00-9:00',shoulder='8:00-10:00'}"), 6, "overlap"),
        (rate(monthly=1) + season([1], per_kwh=1), 7, "no price in months 2, 3"),
        (rate(monthly=1) + season([1, 2]) + season([2]), 7, "month 2 is listed twice"),
        (rate(monthly=1) + season([13]), 8, "months by number"),
        (rate(monthly=1, until="2022-01-01"), 6, "is before `from`"),
        (rate(monthly=1, separate_bill="true"), 6, "supply"),
        (rate(monthly=1, withdrawn="true"), 1, "is not recorded"),
        (FLAT + DEARER, 8, "Keep one of them"),
        (tax("0.055"), 4, "For 5.5%"),
        (tax(101), 4, "from 0 to 100"),
        (credit("2023-01-01", "1.005"), 4, "finer than a cent"),
        (credit("2023-01-01", 5) * 2, 6, "`reference`"),
        (bid() + bid("Other", load_share=10), 10, "have 110% of its load"),
        (bid(load_share=50) + bid("B", rate_class="large", load_share=50), 10, "different classes"),
    ],
)
def test_a_bad_table_is_refused_at_its_row_with_nothing_written(ledger, write, text, row, cause):
    before = len(list(ledger.trail()))
    with pytest.raises(Refused) as refusal:
        ledger.import_files(*write(rates_toml=text))
    places = [(p.file, p.row) for p in refusal.value.problems if cause in p.cause]
    assert places == [("rates.toml", row)], str(refusal.value)
    assert len(list(ledger.trail())) == before


@pytest.mark.parametrize(
    ("first_until", "later", "expected"),
    [
        ({}, "", ["hall has no supply rate from 2023-05-01 on. The one of 2023-01-01 does not"]),
        ({}, "2023-05-01", []),
        ({}, "2023-05-02", ["hall has no supply rate from 2023-05-01 to 2023-05-02,"]),
        ({"until": "2023-02-28"}, "", []),
    ],
)
def test_days_left_without_supply_are_warned_of(ledger, write, first_until, later, expected):
    text = FLAT + rate(service="supply", per_kwh="0.10", **first_until)
    text += rate(service="supply", since="2023-03-01", until="2023-04-30", per_kwh="0.08")
    text += rate(service="supply", since=later, per_kwh="0.10") if later else ""
    warnings = ledger.import_files(*write(r_toml=text)).warnings
    assert len(warnings) == len(expected)
    assert all(map(str.startswith, warnings, expected))


class TestAnAgreementThatListsTheAccountLater:
    HYDRO = agreement(id="hydro", facility="dam", effective="2022-07-01")

    def test_it_is_given_the_rates(self, run, ledger):
        run(r_toml=FLAT)
        run(b_toml=self.HYDRO, dam_csv=reads(monthly("dam", out=[4])))
        assert sorted(dollars(ledger)) == ["-0.40", "21.00"]
        assert ledger.verify().findings == []

    def test_dollars_that_would_now_go_before_its_kwh_are_warned_of(self, run, ledger, write):
        run(c_toml=credit("2023-01-10", 9))
        [warning] = ledger.import_files(*write(b_toml=self.HYDRO)).warnings
        assert "hydro serves hall last" in warning
