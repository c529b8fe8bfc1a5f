from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given

from neb import Refused
from tests.support import histories
from tests.support.books import agreement, column, corrections, hours, monthly, reads
from tests.support.scratch import scratch

FIRST = agreement(id="zoning", effective="2022-01-01")
SECOND = agreement(id="annex", facility="roof", effective="2022-06-01")


def hall(ledger, agreement, name):
    return column(ledger, "hall", name, agreement=agreement)


def test_agreements_serve_an_account_by_effective_date_each_with_its_own_bank(ledger, run):
    rows = [
        monthly("array", out=[300, 900]),
        monthly("roof", out=[150, 150]),
        monthly("hall", 500, 500),
    ]
    run(a_toml=FIRST, b_toml=SECOND, r_csv=reads(*rows))
    assert hall(ledger, "zoning", "billed") == hall(ledger, "annex", "usage") == [200, 0]
    assert hall(ledger, "annex", "billed") == [50, 0]
    assert [(row.agreement, row.bank_kwh) for row in ledger.balance(account="hall")] == [
        ("annex", 150),
        ("zoning", 400),
    ]


def test_the_later_agreement_waits_for_the_earlier_ones_close(ledger, run):
    rows = reads(monthly("roof", out=[150]), monthly("hall", 500))
    annex, _ = run(a_toml=FIRST, b_toml=SECOND, r_csv=rows)
    assert "zoning serves hall first" in annex.waiting[0].reason
    run(r_csv=reads(monthly("array", out=[400])))
    assert hall(ledger, "annex", "applied") == [100]


def test_an_agreement_added_later_needs_no_read_imported_again(ledger, run):
    run(a_toml=FIRST, r_csv=reads(monthly("array", out=[300]), monthly("hall", 500)))
    run(b_toml=SECOND, r_csv=reads(monthly("roof", out=[150])))
    assert hall(ledger, "annex", "billed") == [50]


def test_an_earlier_agreement_added_afterwards_is_trued_up_in_the_later(ledger, run):
    run(b_toml=SECOND, r_csv=reads(monthly("roof", out=[500]), monthly("hall", 500)))
    rows = [monthly("array", out=[300, 0]), monthly("roof", out=[500, 0]), monthly("hall", 500, 0)]
    run(a_toml=FIRST, r_csv=reads(*rows))
    assert hall(ledger, "annex", "true_up") == [0, 300]


@pytest.mark.parametrize(
    ("right", "usage", "refunded", "true_up"), [(320, 0, 50, 130), (600, 100, 0, 0)]
)
def test_a_correction_flows_through_both(ledger, run, right, usage, refunded, true_up):
    rows = [monthly("array", out=[300, 0]), monthly("roof", out=[150, 0]), monthly("hall", 500, 0)]
    fix = corrections(f"hall,2023-01-01,2023-02-01,{right},0,2023-02-10,Misread")
    run(a_toml=FIRST, b_toml=SECOND, r_csv=reads(*rows), c_csv=fix)
    [_, row] = ledger.statement(agreement="annex", account="hall")
    assert (row.usage_kwh, row.refunded_kwh, row.true_up_kwh) == (usage, refunded, true_up)


def test_an_agreement_that_has_ended_holds_up_no_other(ledger, run):
    ended = agreement(id="zoning", effective="2022-01-01", top="terminated = 2023-02-01")
    rows = [monthly("array", out=[300]), monthly("roof", out=[0] * 3), monthly("hall", 500, 40, 40)]
    run(a_toml=ended, b_toml=SECOND, r_csv=reads(*rows))
    assert hall(ledger, "annex", "usage") == [200, 40, 40]


@pytest.mark.parametrize("goes_on_closing", [False, True])
@pytest.mark.parametrize(("right", "usage", "true_up"), [(50, 0, 400), (600, 100, 0)])
def test_a_correction_reaches_the_later_agreement_after_the_earlier_has_ended(
    ledger, run, goes_on_closing, right, usage, true_up
):
    ended = agreement(id="zoning", effective="2022-01-01", top="terminated = 2023-02-01")
    rows = [monthly("roof", out=[400, 0, 0, 0]), monthly("hall", 500, 0, 0, 0)]
    fix = corrections(f"hall,2023-01-01,2023-02-01,{right},0,2023-03-10,Misread")
    run(a_toml=ended, b_toml=SECOND, r_csv=reads(monthly("array", out=[100]), *rows), c_csv=fix)
    later = [monthly(name, 0, since="2023-05-01") for name in ("roof", "hall")]
    run(r_csv=reads(*later, monthly("array", out=[100] + [0] * 4 * goes_on_closing)))
    assert hall(ledger, "annex", "usage") == [400, 0, usage, 0, 0]
    assert hall(ledger, "annex", "true_up") == [0, 0, true_up, 0, 0]


def test_sums_on_another_cycle_are_divided_by_their_hours(ledger, run):
    on_the_tenth = monthly("roof", out=[9000] * 3, since="2023-01-10")
    first_two = "".join(on_the_tenth.splitlines(keepends=True)[:2])
    run(
        b_toml=SECOND,
        r_csv=reads(first_two),
        h_csv=hours("hall", "2023-01-01", "2023-05-01", in_kwh=1),
    )
    run(a_toml=FIRST, r_csv=reads(on_the_tenth, monthly("array", out=[9000, 600, 0])))
    # The earlier agreement covers every hour to 1 April, so the later gives back all it covered.
    assert hall(ledger, "zoning", "billed") == [0, 0, 0]
    assert hall(ledger, "annex", "usage") == [744, 672, 0]
    assert hall(ledger, "annex", "true_up") == [0, 0, 744 + 672]
    assert ledger.close()[0].periods == 0
    assert list(ledger.verify().findings) == []


def test_the_later_agreement_sums_for_itself_once_the_earlier_has_ended(ledger, run):
    run(
        a_toml=agreement(id="zoning", effective="2022-01-01", top="terminated = 2023-02-01"),
        b_toml=SECOND,
        r_csv=reads(monthly("array", out=[700]), monthly("roof", out=[0, 0], since="2023-01-10")),
        h_csv=hours("hall", "2023-01-01", "2023-05-01", in_kwh=1),
    )
    assert hall(ledger, "annex", "in") == [744, 37 * 24]
    assert hall(ledger, "annex", "usage") == [44, 37 * 24]


def test_a_facility_in_another_agreements_allocation_hands_on_its_net_usage_only(ledger, run):
    second = agreement("percent = { array = 100 }", id="annex", facility="roof")
    rows = [monthly("array", 90, out=[60]), monthly("roof", out=[100]), monthly("hall", 0)]
    run(a_toml=FIRST, b_toml=second, r_csv=reads(*rows))
    [row] = ledger.statement(agreement="annex", account="array")
    assert (row.out_kwh, row.usage_kwh, row.bank_kwh) == (0, 30, 70)


def test_one_facility_cannot_earn_under_two_agreements(run):
    with pytest.raises(Refused, match="already the facility of agreement"):
        run(a_toml=FIRST, b_toml=agreement(id="annex"))


@given(histories.randoms)
def test_the_credits_that_cover_a_shared_account_never_exceed_its_usage(random):
    one, other = histories.history(random), histories.history(random)
    first = min(one.reads[0].start, other.reads[0].start) - timedelta(40)
    last = max(one.period_ends[-1], other.period_ends[-1]) + timedelta(40)
    toml = [
        one.agreement_toml(id="one"),
        other.agreement_toml(id="other").replace("array", "roof"),
    ]
    named = sorted({read.account for read in one.reads + other.reads} - {"array"})
    used = [read for name in named for read in histories.series(random, name, first, last)]
    generated = [read for read in one.reads if read.account == "array"]
    generated += [replace(r, account="roof") for r in other.reads if r.account == "array"]
    raised = [
        replace(read, in_wh=read.in_wh + 7_000, identified=read.end + timedelta(40))
        for read in random.sample(used, 2)
    ]
    with scratch(
        one_toml=toml[0],
        other_toml=toml[1],
        r_csv=reads(*map(str, used + generated)),
        c_csv=corrections(*map(str, raised)),
    ) as ledger:
        rows = [row for row in ledger.statement() if row.account in named]
        settled = {(r.account, r.start): r.in_kwh for r in ledger.reads() if r.period_end}
        assert list(ledger.verify().findings) == []
    covered, usage = Counter(), Counter()
    for row in rows:
        covered[row.account] += row.applied_kwh + row.drawn_kwh
    for (account, _), in_kwh in settled.items():
        usage[account] += in_kwh
    assert covered <= usage
