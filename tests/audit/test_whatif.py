"""A replay gives what a ledger that was kept that way would hold."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings

from neb import Refused
from tests.audit.scenes import RATES, SHARES, TOWN_READS, hourly
from tests.support.books import agreement, change, column, corrections, dicts, monthly, reads
from tests.support.histories import history, randoms
from tests.support.scratch import scratch
from tests.support.shared import CASES, expected, figures, needs_shared

JANUARY, FEBRUARY, MARCH = (date(2023, month, 1) for month in (1, 2, 3))


def replayed(ledger, name, account, **supposed):
    return [getattr(row, f"{name}_kwh") for row in ledger.whatif(account=account, **supposed)]


def is_its_own_replay(ledger):
    return list(ledger.whatif()) == list(ledger.statement()) and ledger.verify().ok


@needs_shared
@pytest.mark.parametrize(
    "case", [case for case in CASES if (case / "expected/restated.csv").exists()], ids=str
)
def test_a_reference_case_gives_its_restatement(neb, case):
    neb("run", case)
    restated = neb("whatif", "--restate", "--format", "json").rows
    assert figures(restated) == expected(case, "restated.csv")
    assert list(restated[0]) == list(neb("statement", "--format", "json").rows[0])


@settings(max_examples=12)
@given(randoms)
def test_a_replay_with_other_terms_or_corrections_equals_a_ledger_kept_so(random):
    past, terms = history(random), history(random).terms
    figured = {(read.account, read.start): read for read in past.reads}
    for correction in sorted(past.corrections, key=lambda read: read.identified):
        figured[correction.account, correction.start] = replace(correction, identified=None)
    right_at_once = replace(past, reads=list(figured.values()), corrections=[])
    through = random.choice(past.period_ends)
    with (
        scratch(through, **past.files()) as ledger,
        scratch(through, **replace(past, terms=terms).files()) as under_other_terms,
        scratch(through, **right_at_once.files()) as without_errors,
    ):
        assert list(ledger.whatif(terms=terms)) == list(under_other_terms.statement())
        assert list(ledger.whatif(restate=True)) == list(without_errors.statement())


@settings(max_examples=12)
@given(randoms)
def test_what_was_recorded_late_replays_as_the_books_and_restates_as_if_on_time(random):
    past = replace(history(random), corrections=[])
    at_first = replace(past, allocations=past.allocations[:1], terminated=None)
    named = {"array", *past.allocations[0].accounts, *(lot[0] for lot in past.openings)}
    at_first.reads = [read for read in past.reads if read.account in named]
    with scratch(**past.files()) as on_time:
        ends = [row.period_end for row in on_time.statement()]
        if not ends:
            return
        with scratch(random.choice(ends), **at_first.files()) as late:
            late.take(**past.files())
            late.close(through=ends[-1])
            assert is_its_own_replay(late)
            closed = max(row.period_end for row in late.statement())
            assert figures(dicts(late.whatif(restate=True))) == on_time.figures(as_of=closed)


def test_periods_summed_from_intervals_restate_with_later_bills_and_corrections(ledger, run, write):
    run(
        agreement_toml=agreement(),
        out_csv=hourly("array", "out_kwh", JANUARY, MARCH, 2),
        in_csv=hourly("hall", "in_kwh", JANUARY, MARCH, 1),
    )
    assert column(ledger, "hall", "allocated") == [1488, 1344]
    [fixed] = write(fixed_csv=hourly("hall", "in_kwh", FEBRUARY, MARCH, 3))
    ledger.import_files(fixed, correction="Wrong multiplier", identified="2023-03-05")
    run(bills_csv=reads(monthly("array", out=[1500, 1344, 900]), "hall,2023-03-01,2023-04-01,5,0"))
    assert is_its_own_replay(ledger)
    assert replayed(ledger, "allocated", "hall", restate=True) == [1500, 1344, 900]
    assert replayed(ledger, "usage", "hall", restate=True) == [744, 2016, 5]
    assert replayed(ledger, "true_up", "hall", restate=True) == [0, 0, 0]


def test_intervals_that_came_late_cap_their_own_period_in_a_restatement(ledger, run):
    run(agreement_toml=agreement(), a_csv=reads(monthly("array", out=[6000]), monthly("hall", 0)))
    run(
        hours_csv=hourly("array", "out_kwh", JANUARY, FEBRUARY, lambda hour: 6000 * (hour == 12)),
        b_csv=reads(monthly("array", out=[6000, 10]), monthly("hall", 0, 0)),
    )
    assert column(ledger, "hall", "true_up") == [0, -1001]
    assert is_its_own_replay(ledger)
    assert replayed(ledger, "allocated", "hall", restate=True) == [4999, 10]


def test_usage_handed_on_replays_and_restates_with_its_revision(ledger, run):
    run(
        first_toml=agreement(id="first", effective="2022-01-01"),
        second_toml=agreement(id="second", facility="roof"),
        reads_csv=reads(
            monthly("array", out=[100] * 3),
            monthly("roof", out=[50] * 3),
            monthly("hall", *[400] * 3),
        ),
        fixes_csv=corrections("hall,2023-01-01,2023-02-01,250,0,2023-03-10,Misread"),
    )
    assert is_its_own_replay(ledger)
    assert replayed(ledger, "usage", "hall", agreement="second", restate=True) == [150, 300, 300]


@pytest.mark.parametrize(
    "text",
    [
        "percent = { hall = 25, library = 75 }",
        "[[allocation]]\npercent = { hall = 25, library = 75 }",
        "[allocation.percent]\nhall = 25\nlibrary = 75",
        agreement("percent = { hall = 25, library = 75 }"),
    ],
)
def test_an_allocation_file_governs_the_whole_history(town, write, text):
    [file] = write(other_toml=text)
    other = agreement("percent = { hall = 25, library = 75 }")
    with scratch(agreement_toml=other, reads_csv=TOWN_READS) as kept_so:
        assert list(town.whatif(allocation=file)) == list(kept_so.statement())
    assert list(town.whatif(allocation={"hall": 25, "library": "75"})) == list(
        town.whatif(allocation=file)
    )


def test_an_allocation_with_a_from_day_leaves_earlier_periods_and_overrides_later_changes(
    ledger, run, write
):
    later = change("percent = { hall = 10, library = 90 }", "2023-03-02", "2023-03-03")
    run(agreement_toml=agreement(SHARES, more=later), reads_csv=TOWN_READS)
    [file] = write(other_toml="from = 2023-03-01\npercent = { hall = 100 }")
    assert replayed(ledger, "allocated", "hall", allocation=file)[:5] == [600, 600, *[1000] * 3]


def test_an_account_that_is_left_out_is_billed_in_full(town):
    assert replayed(town, "billed", "library", allocation={"hall": 100}) == [100] * 14


def test_a_replay_that_lacks_reads_says_which(ledger, run):
    dropped = change("percent = { hall = 100 }", "2023-01-02", "2023-01-03")
    rows = reads(monthly("array", out=[9] * 3), monthly("hall", 1, 1, 1), monthly("library", 1))
    run(agreement_toml=agreement(SHARES, more=dropped), reads_csv=rows)
    with pytest.raises(Refused, match="needs a read of library"):
        ledger.whatif(allocation={"library": 100})


def test_the_differences_are_priced_where_there_are_rates(town, run):
    shorter = {"terms": {"credit_life_months": 6}, "account": "library"}
    [unpriced] = town.whatif_differences(**shorter)
    assert (unpriced.expired_kwh, unpriced.bank_kwh, unpriced.expired_usd) == (1800, -1800, None)
    run(rates_toml=RATES)
    [priced] = town.whatif_differences(**shorter)
    assert (priced.expired_usd, priced.first_differs) == (180, date(2023, 8, 1))
    [billed] = town.whatif_differences(allocation={"hall": 100}, account="library")
    assert (billed.billed_kwh, billed.billed_usd) == (1400, Decimal("140.00"))


def test_the_table_shows_the_difference_and_nothing_is_posted(town, neb, tmp_path):
    before = (tmp_path / "neb.db").read_bytes()
    assert "the same as the books" in neb("whatif").text
    assert "library 0 300 -300" in neb("whatif", "--term", "credit_life_months=11").text
    assert (tmp_path / "neb.db").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--term", "credit_life=11"), "Did you mean 'credit_life_months'"),
        (("--term", "credit_life_months=0"), "from 1 to 120"),
        (("--term", "expiry=never"), "nearest-bill, anniversary"),
        (("--term", "expiry"), "NAME=VALUE"),
        (("--allocation", "short.toml"), "short.toml, row 1: the percentages sum to 90"),
        (("--allocation", "stranger.toml"), "Did you mean 'hall'"),
        (("--allocation", "reads.csv"), "written in TOML, as in: percent = {"),
    ],
)
def test_a_scenario_that_makes_no_sense_is_refused(town, neb, write, arguments, words):
    write(short_toml="percent = { hall = 90 }", stranger_toml='cascade = ["hal"]')
    refused = neb("whatif", *arguments, "--format", "csv")
    assert (refused.status, refused.out, words in refused.text) == (2, "", True), refused.text


def test_a_difference_that_evens_out_is_not_left_as_a_row_of_zeros(run, neb):
    rows = reads(monthly("array", out=[500, *[0] * 13]), monthly("hall", *[0] * 14))
    run(agreement_toml=agreement(), reads_csv=rows)
    shown = neb("whatif", "--term", "credit_life_months=11").text
    assert "hall differs from 2024-01-01, but its kWh even out" in shown
