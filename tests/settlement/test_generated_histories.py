from collections import Counter
from datetime import date, timedelta

from hypothesis import given

from tests.support import books
from tests.support.histories import histories, randoms
from tests.support.oracle import Oracle
from tests.support.scratch import scratch


@given(histories)
def test_the_statement_is_that_of_a_separate_reading_of_the_rules(history):
    with scratch(**history.files()) as ledger:
        assert ledger.figures() == Oracle(history).statement()


@given(histories)
def test_credits_are_conserved(history):
    with scratch(**history.files()) as ledger:
        total = Counter()
        for row in ledger.figures().values():
            total.update(row)
        balances = list(ledger.balance())
        in_lots = sum(lot.remaining_kwh for lot in ledger.aging())
    opening = sum(wh for _, _, wh in history.openings)
    earned = total["allocated_kwh"] + total["true_up_kwh"]
    gone = total["applied_kwh"] + total["drawn_kwh"] + total["expired_kwh"]
    held = sum(row.bank_kwh - row.owed_kwh for row in balances)
    assert opening + 1000 * earned == 1000 * (gone + held)
    assert total["spent_kwh"] == total["applied_kwh"] + total["drawn_kwh"]
    assert in_lots == sum(row.bank_kwh for row in balances)


@given(histories)
def test_no_lot_is_drawn_after_it_expired_or_before_an_older_one(history):
    with scratch(**history.files()) as ledger:
        trail = list(ledger.trail())
    live = {}
    for event in (row for row in trail if row.lot is not None):
        if event.event in ("OpeningLotRecorded", "CreditsAccrued"):
            live[event.lot] = [event.account, event.effective, event.kwh]
            continue
        holder, accrued, left = live[event.lot]
        assert accrued == min(day for owner, day, _ in live.values() if owner == holder)
        assert event.kwh == left if event.event == "CreditsExpired" else event.kwh <= left
        live[event.lot][2] -= event.kwh
        if not live[event.lot][2]:
            del live[event.lot]


@given(histories)
def test_month_by_month_gives_the_statement_of_all_at_once(history):
    with scratch(**history.files()) as at_once, scratch(a_toml=history.agreement_toml()) as monthly:
        previous = date.min
        for day in (*history.period_ends, date.max):
            # By start, since no period waits for a dropped account's read.
            arrived = [read for read in history.reads if previous < read.start <= day]
            found = [c for c in history.corrections if previous < max(c.start, c.identified) <= day]
            monthly.take(
                reads_csv=books.reads(*map(str, arrived)),
                corrections_csv=books.corrections(*map(str, found)),
            )
            monthly.close(through=day)
            previous = day
        assert monthly.figures() == at_once.figures()


@given(histories, randoms)
def test_importing_twice_or_shuffled_changes_nothing(history, random):
    with scratch(**history.files()) as ledger:
        trail = list(ledger.trail())
        random.shuffle(history.reads)
        random.shuffle(history.corrections)
        assert ledger.take(**history.files()).recorded == {}
        ledger.close()
        assert list(ledger.trail()) == trail
        with scratch(**history.files()) as shuffled:
            assert shuffled.figures() == ledger.figures()


@given(histories, randoms)
def test_as_of_a_day_equals_a_ledger_closed_only_through_it(history, random):
    day = random.choice(history.period_ends) + timedelta(random.choice([-1, 0, 9]))
    with scratch(**history.files()) as whole, scratch(day, **history.files()) as partly:
        for view in ("statement", "balance", "aging"):
            assert list(getattr(whole, view)(as_of=day)) == list(getattr(partly, view)())


@given(histories)
def test_every_explanation_adds_up_to_its_statement_row(history):
    with scratch(**history.files()) as ledger:
        for row in list(ledger.statement())[-6:]:
            steps = list(ledger.explain(account=row.account, period=row.period_end))
            for section, result in (("The bill", row.billed_kwh), ("The bank", row.bank_kwh)):
                *terms, total = (
                    step.kwh
                    for step in steps
                    if step.section == section and step.kwh is not None and "owed" not in step.step
                )
                assert sum(terms) == total == result
