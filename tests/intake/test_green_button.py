from datetime import date, timedelta

import pytest

from ledger.domain.days import midnight
from ledger.domain.spans import HOUR
from tests.intake.feeds import entry, feed, series, usage_point
from tests.intake.reading import (
    JUNE,
    KWH,
    SPRING,
    bills_of,
    days_around,
    intervals_of,
    intervals_part,
    refusal_of,
    zipped,
)

HOURS = days_around(JUNE)
DAYS = [(HOURS[n][0], 24 * HOUR, sum(h[2] for h in HOURS[n : n + 24])) for n in (0, 24, 48)]
START = HOURS[0][0]
PLAIN = feed(usage_point(), series(1, HOURS))


def test_links_lead_each_block_to_its_direction_and_multiplier() -> None:
    text = feed(
        series(1, [(START, HOUR, 2)], flowDirection=19, powerOfTenMultiplier=3),
        series(11, [(START, HOUR, 1500)], powerOfTenMultiplier=0),
        usage_point(),
    )
    assert intervals_of(text) == [(START, HOUR, 1_500_000)]
    assert intervals_of(text, "out") == [(START, HOUR, 2 * KWH)]


@pytest.mark.parametrize(
    ("other", "note"),
    [
        (series(2, HOURS, uom=38), "demand"),
        (series(2, HOURS, uom=169), "gas"),
        (series(2, HOURS, accumulationBehaviour=1), "running total"),
        (series(2, HOURS, flowDirection=20), "flowDirection 20"),
        (usage_point(2, kind=1) + series(2, HOURS, point=2), "not electricity"),
        (series(2, DAYS), "two resolutions"),
        (series(2, [(START, 30 * 24 * HOUR, KWH)]), "longer than a day"),
        (series(2, HOURS[10:]), "repeated"),
        (entry("Summary/1", "<espi:UsageSummary/>"), "summary"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_is_not_further_electric_energy_is_skipped_with_a_note(other: str, note: str) -> None:
    text = feed(usage_point(), other, series(1, HOURS[::-1]))
    assert intervals_of(text) == HOURS
    assert note in " ".join(intervals_part(text).skipped)


def test_a_daily_figure_stands_where_the_hours_are_incomplete() -> None:
    text = feed(usage_point(), series(1, HOURS[:30]), series(2, DAYS))
    assert intervals_of(text) == HOURS[:24] + DAYS[1:]


def test_two_resolutions_that_disagree_are_refused() -> None:
    text = feed(usage_point(), series(1, HOURS), series(2, [(START, 24 * HOUR, KWH)]))
    assert "by other intervals of the file" in refusal_of(text)


def test_a_net_is_split_unless_both_directions_are_given() -> None:
    net = series(3, [(START, HOUR, -KWH)], flowDirection=4)
    assert intervals_of(feed(usage_point(), net), "out") == [(START, HOUR, KWH)]
    both = series(1, [(START, HOUR, KWH)]) + series(2, [(START, HOUR, 2 * KWH)], flowDirection=19)
    assert intervals_of(feed(usage_point(), net, both), "out") == [(START, HOUR, 2 * KWH)]


def test_usage_points_are_meters_and_only_a_stated_account_counts() -> None:
    points = usage_point(1, title="1200 Main St"), usage_point(2, title="Account 001234")
    meters = intervals_part(feed(*points, series(1, HOURS), series(2, HOURS, point=2))).meters
    assert [(m.account, m.label) for m in meters] == [
        (None, "1200 Main St"),
        ("001234", "Account 001234"),
    ]
    customer = entry("Account/1", "<CustomerAccount><accountId>0012</accountId></CustomerAccount>")
    assert (
        intervals_part(feed(customer, usage_point(), series(1, HOURS))).meters[0].account == "0012"
    )


def test_days_all_given_as_24_hours_still_join_up() -> None:
    days = [(midnight(SPRING + timedelta(n)), 24 * HOUR, KWH) for n in (-1, 0, 1)]
    lengths = [s for _, s, _ in intervals_of(feed(usage_point(), series(1, days)))]
    assert lengths == [24 * HOUR, 23 * HOUR, 24 * HOUR]


def test_monthly_readings_alone_are_bills() -> None:
    first, last = date(2023, 2, 18), date(2023, 3, 19)
    month = [(midnight(first), midnight(last) - midnight(first), 5 * KWH)]
    assert bills_of(feed(usage_point(), series(1, month))) == [(None, first, last, 5000, None)]


def test_spans_cite_lines() -> None:
    ((_, source),) = intervals_part(PLAIN).meters[0].spans
    lines = PLAIN.splitlines()
    assert str(HOURS[0][0]) in lines[source.row - 1]
    assert str(HOURS[-1][0]) in lines[source.last_row - 1]


def test_a_feed_saved_again_by_an_editor_or_zipped_with_extras_still_reads() -> None:
    assert intervals_of(("\r\n" + PLAIN).encode("utf-16")) == HOURS
    download = zipped({"usage.xml": PLAIN, "customer.xml": feed(), "style.xslt": "<x/>"})
    assert intervals_of(download) == HOURS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN[:-200], "damaged or cut short"),
        (PLAIN.replace("<feed", '<!DOCTYPE feed [<!ENTITY e "1">]><feed'), "DOCTYPE"),
        ("<a>" * 300 + "</a>" * 300, "nested past the limit"),
        (feed(usage_point(), series(1, [(START, HOUR, "x")])), "is not a number"),
        (feed(usage_point(), series(1, [(5, HOUR, 1)])), "not a time in range"),
        (feed(usage_point(), series(1, [(START, 0, 1)])), "is not a length"),
        (feed(usage_point(), series(1, HOURS, uom=169)), "no electric meter data"),
        (feed(usage_point(), series(1, HOURS, powerOfTenMultiplier=99)), "out of range"),
        (
            feed(series(1, HOURS), series(2, HOURS).rpartition("<entry>")[0]),
            "unit and direction are unknown",
        ),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_feed_that_cannot_be_trusted_is_refused(text: str, cause: str) -> None:
    assert cause in refusal_of(text)
