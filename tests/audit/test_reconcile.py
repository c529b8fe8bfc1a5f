from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from projections.audit.comparison import COLUMNS
from tests.audit.scenes import INTEREST, NEIGHBOUR, RATES, SHARES, TOWN_READS, table
from tests.intake.reading import workbook
from tests.support.books import agreement, change, corrections, monthly, reads
from tests.support.scratch import scratch


@pytest.fixture
def reconcile(ledger, write):
    return lambda text, **asked: ledger.reconcile(*write(utility_csv=text), **asked)


def places(found):
    return [(row.account, str(row.period_end), row.column) for row in found.differences]


def kept(agreement_toml, reads_csv=TOWN_READS):
    with scratch(agreement_toml=agreement_toml, reads_csv=reads_csv) as theirs:
        return list(theirs.statement())


def shifted(rows, account, since, until="9999", **changes_kwh):
    return [
        replace(row, **{c: getattr(row, c) + kwh for c, kwh in changes_kwh.items()})
        if row.account == account and since <= str(row.period_end) <= until
        else row
        for row in rows
    ]


def test_figures_within_a_bills_rounding_agree(town, neb, write):
    rounded = shifted(town.statement(), "hall", "2023", bank_kwh=1, billed_kwh=Decimal("0.4"))
    write(utility_csv=table(rounded, *COLUMNS))
    assert neb("reconcile", "utility.csv").status == 0
    assert neb("reconcile", "utility.csv", "--tolerance", "0.999").status == 1


def test_a_difference_is_shown_where_it_began_with_both_figures(town, neb, write):
    write(utility_csv=table(shifted(town.statement(), "library", "2023-04", bank_kwh=-50), "bank"))
    result = neb("reconcile", "utility.csv", "--format", "json")
    assert (result.status, result.rows) == (
        1,
        [
            {
                "agreement": "town",
                "account": "library",
                "period_end": "2023-04-01",
                "column": "bank_kwh",
                "ledger_kwh": "900",
                "utility_kwh": "850",
                "difference_kwh": "50",
                "explained_by": None,
                "difference_usd": None,
                "source": "utility.csv, row 10",
            }
        ],
    )
    assert len(neb("reconcile", "utility.csv", "--echoes", "--format", "json").rows) == 12


@pytest.mark.parametrize("second_kwh", [-70, 20])
def test_a_second_error_is_not_lost_among_the_echoes_of_the_first(town, reconcile, second_kwh):
    rows = shifted(town.statement(), "library", "2023-04", bank_kwh=-50)
    rows = shifted(rows, "library", "2023-09", bank_kwh=second_kwh)
    rows = shifted(rows, "library", "2023-11", "2023-11-30", billed_kwh=30)
    assert places(reconcile(table(rows, "bank", "billed"))) == [
        ("library", "2023-04-01", "bank_kwh"),
        ("library", "2023-09-01", "bank_kwh"),
        ("library", "2023-11-01", "billed_kwh"),
    ]


@pytest.mark.parametrize("shares", [SHARES, 'cascade = ["hall", "library"]'])
def test_one_wrong_read_is_one_difference_though_it_reaches_bills_months_later(
    run, reconcile, shares
):
    def rows(first_out):
        usage = [50, 50, 400, 400, 400, 400]
        generation = monthly("array", out=[first_out, 500, 0, 0, 0, 0])
        return reads(generation, monthly("hall", *usage), monthly("library", *usage))

    run(agreement_toml=agreement(shares), reads_csv=rows(2000))
    found = reconcile(table(kept(agreement(shares), rows(1200)), *COLUMNS))
    assert {end for _, end, _ in places(found)} == {"2023-02-01"}
    assert found.echoes > 5
    assert [stake.kwh for stake in found.stakes] == [800]


def test_a_wrong_percentage_begins_once(town, reconcile):
    theirs = kept(agreement("percent = { hall = 70, library = 30 }"))
    found = reconcile(table(theirs, "allocated", "bank"), account="library")
    assert {end for _, end, _ in places(found)} == {"2023-02-01"}


@pytest.mark.parametrize("term", ["credit_life_months=11", "credit_life_months=4"])
def test_another_life_of_credits_is_found(town, reconcile, term):
    found = reconcile(table(kept(agreement(SHARES, more=f"[terms]\n{term}")), "bank", "expired"))
    assert {row.explained_by for row in found.differences} == {term}
    beginnings = {(account, end) for account, end, _ in places(found)}
    assert len(beginnings) == len(dict(beginnings))


def test_gross_shares_are_found_even_together_with_a_shorter_life(run, reconcile):
    rows = TOWN_READS.replace(",0,1000", ",100,1000")
    run(agreement_toml=agreement(SHARES), reads_csv=rows)
    for terms, explained_by in {
        'allocate = "gross"': "allocate=gross",
        'allocate = "gross"\ncredit_life_months = 11': "credit_life_months=11 and allocate=gross",
    }.items():
        theirs = kept(agreement(SHARES, more=f"[terms]\n{terms}"), rows)
        assert reconcile(table(theirs, "bank")).differences[0].explained_by == explained_by


@pytest.mark.parametrize(
    ("accepted", "how"),
    [
        ("2023-04-10", "applied one period early"),
        ("2023-06-10", "applied one period late"),
        ("2025-01-01", "never applied"),
    ],
)
def test_a_mistimed_allocation_change_is_found(run, reconcile, accepted, how):
    def accepting(day):
        new = "percent = { hall = 20, library = 50, garage = 30 }"
        return agreement(SHARES, more=change(new, day, day))

    rows = TOWN_READS + monthly("garage", *[40] * 14)
    run(agreement_toml=accepting("2023-05-10"), reads_csv=rows)
    found = reconcile(table(kept(accepting(accepted), rows), *COLUMNS))
    assert found.unmatched == []
    assert found.differences[0].explained_by == f"allocation change of 2023-05-10 {how}"


def test_a_utility_that_rewrote_the_past_is_told_from_one_that_trued_up(town, run, reconcile):
    run(fix_csv=corrections("array,2023-01-01,2023-02-01,0,500,2024-06-01,Meter test"))
    found = reconcile(table(town.whatif(restate=True), "bank"))
    assert found.differences[0].explained_by == "corrections restated, not trued up"


def test_rows_that_match_nothing_are_reported_and_the_rest_compared(town, neb, write):
    rows = "hall,2023-02-01,0\nhal,2023-02-01,0\nhall,2023-02-15,0\nhall,2030-01-01,0\n"
    write(utility_csv=f"account,period_end,bank_kwh\n{rows}")
    result = neb("reconcile", "utility.csv")
    assert result.status == 1
    for words in (
        "1 row compared",
        "row 3: hal,",
        "the nearest ends",
        "only through 2024-03-01",
        "3 rows could not",
    ):
        assert words in result.text


def test_a_table_is_read_as_a_person_writes_it(town, reconcile):
    text = (
        "Credit statement\n\nAccount No.;Period ending;Banked credits (kWh);Notes\n"
        "library;31.05.2023;1.500,0;the day before the read\nlibrary;01.07.2023;1.800,4;\n"
        "Total;;3.300,4;\n"
    )
    found = reconcile(text)
    assert (found.compared, found.ok) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "Service Account,Meter Read Date,Ending Balance (kWh)\nlibrary,2/1/2023,250\n",
        "Acct #,Billing Period,Balance,Credits Banked\nlibrary,1/1/2023 - 2/1/2023,$9.10,250\n",
        "Account,Bill Date,Service From,Service To,Bank\nlibrary,2/9/23,1/1/23,2/1/23,250\n",
        "account,period_end,Total Billed,bank_kwh\nlibrary,2023-02-01,88.20,250.0004\n",
        "account,period_end,billed_kwh,expired_kwh,bank_kwh\nlibrary,2023-02-01,n/a,-,250\n",
        "Account,library,Statement date,2/9/2023\nUnits: MWh\n\nEnd,Bank\n2/1/2023,0.25\n",
        "Account: hall\nEnd,Bank\n2/1/2023,0\n\nAccount: library\nEnd,Bank\n2/1/2023,250\n",
    ],
)
def test_the_layouts_of_a_bill_are_understood(town, reconcile, text):
    found = reconcile(text)
    assert found.unmatched == []
    assert places(found) == [("library", "2023-02-01", "bank_kwh")]
    assert found.differences[0].utility_kwh == 250


def test_meter_figures_have_the_headers_that_an_import_knows(town, reconcile):
    text = "Account,Read Date,kWh Used,To Grid (kWh)\narray,2/1/2023,7,990\n"
    assert [row.column for row in reconcile(text).differences] == ["in_kwh", "out_kwh"]


def test_figures_that_were_not_compared_are_never_passed_over_in_silence(town, neb, tmp_path):
    header = ["account", "period_end", "bank_kwh", "expird_kwh", "billed_kwh", "Amount $"]
    sheets = {
        "Library": [header, ["library", date(2023, 2, 1), 300, 5, "-", 9]],
        "Hall": [["who", "when", "what"], ["hall", date(2023, 2, 1), 5]],
    }
    (tmp_path / "bills.xlsx").write_bytes(workbook(sheets))
    result = neb("reconcile", "bills.xlsx")
    assert result.status == 0
    for words in (
        'not understood: "expird_kwh".',
        "not as zero, in row 2",
        "[Hall]: It was passed",
    ):
        assert words in result.text


def test_a_bills_rounding_does_not_make_an_echo_a_new_difference(run, reconcile):
    generation = monthly("array", out=[1000, "50.4", *[0] * 11])
    run(agreement_toml=agreement(), reads_csv=reads(generation, monthly("hall", *[0] * 13)))
    # The lot was 100.5 kWh too large. At its expiry, three figures are each out by 0.45 kWh.
    text = (
        "account,period_end,opening_kwh,expired_kwh,bank_kwh\n"
        "hall,2023-02-01,0,0,1100.5\n"
        "hall,2024-02-01,1150.45,1100.95,50.85\n"
    )
    assert places(reconcile(text)) == [("hall", "2023-02-01", "bank_kwh")]


def test_an_account_read_on_other_days_is_matched_by_its_own_bill(run, reconcile):
    rows = reads(monthly("array", out=[500, 500]), monthly("hall", 100, 100, since="2023-01-09"))
    run(agreement_toml=agreement(), reads_csv=rows)
    found = reconcile("account,period_end,bank_kwh\nhall,2023-02-09,400\nhall,2023-03-09,700\n")
    assert places(found) == [("hall", "2023-03-01", "bank_kwh")]


def test_a_shared_account_needs_its_agreement_named(town, run, reconcile):
    run(second_toml=agreement(id="second", facility="roof"), **NEIGHBOUR)
    text = "account,period_end,billed_kwh\nhall,2023-02-01,100\nbakery,2023-02-01,0\n"
    assert "second, town" in reconcile(text).unmatched[0].why
    assert reconcile(text, agreement="town").ok


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("account,period_end,colour\nhall,2023-02-01,red\n", "no figure to compare"),
        ("account,bank_kwh\nhall,5\n", "--column NAME=HEADER"),
        ("period_end,bank_kwh\n2023-02-01,5\n", "add --account"),
        ("account,period_end,bank_kwh\n,2023-02-01,5\n", "row 2: the account is empty"),
        ("account,period_end,bank_kwh\nhall,2023-02-01,lots\n", "utility.csv, row 2"),
        ("account,period_end,bank_kwh\nhall,2023-02-01,1\nhall,2023-02-01,9\n", "Keep one"),
    ],
)
def test_a_table_that_cannot_be_understood_is_refused_and_not_recorded(
    town, neb, write, text, words
):
    write(utility_csv=text)
    before = list(town.trail())
    refused = neb("reconcile", "utility.csv", "--record")
    assert (refused.status, words in refused.text) == (2, True), refused.text
    assert list(town.trail()) == before


def test_what_the_utility_stated_is_recorded_once_and_a_later_figure_stands(town, reconcile):
    statement = list(town.statement())
    wrong = "account,period_end,bank_kwh\nlibrary,2023-02-01,250\n"
    assert reconcile(wrong).recorded == 0
    assert [reconcile(wrong, record=True).recorded for _ in range(2)] == [1, 0]
    assert places(town.reconcile()) == [("library", "2023-02-01", "bank_kwh")]
    reconcile(wrong.replace("250", "300"), record=True)
    assert town.reconcile().ok
    assert (list(town.statement()), town.verify().findings) == (statement, [])


def test_the_amount_is_priced_and_bears_interest_only_when_asked(town, run, reconcile, write):
    text = "account,period_end,bank_kwh\nlibrary,2024-01-01,2600\n"
    run(rates_toml=RATES)
    found = reconcile(text)
    assert (found.differences[0].difference_usd, found.stakes[0].interest_usd) == (100, None)
    [rates] = write(interest_csv=INTEREST)
    [stake] = reconcile(text, interest=rates, interest_to=date(2024, 4, 1)).stakes
    assert (stake.kwh, stake.interest_usd) == (1000, Decimal("2.49"))  # 91 days of 366, at 10%.


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("quarter,yield\n2024 Q1,8\n", "No table with the column rate"),
        ("quarter,rate,Rate\n2024 Q1,8,8\n", "Rename one."),
        ('quarter,rate\n2024 Q1,8.25\n2024 Q2,8.5\n2024 Q3,"8,5"\n', "correct it."),
    ],
)
def test_a_bad_table_of_interest_is_not_told_of_options_that_miss_it(town, neb, write, text, words):
    write(utility_csv="account,period_end,bank_kwh\nlibrary,2024-01-01,1\n", interest_csv=text)
    refused = neb("reconcile", "utility.csv", "--interest", "interest.csv")
    assert (refused.status, words in refused.text) == (2, True), refused.text
    assert "--" not in refused.text
