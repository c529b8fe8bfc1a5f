from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.domain.span_merge import KWH, Conflict, merge
from ledger.domain.spans import (
    HOUR,
    Span,
    holes,
    hourly_milliwh,
    hourly_only,
    overlay,
    total_milliwh,
    within,
)

DAY = 24 * HOUR
QUARTER = HOUR // 4
seeded = settings(derandomize=True, deadline=None, max_examples=200)


def span(start: int, seconds: int, *milliwh: int) -> Span:
    return Span("out", start, seconds, milliwh)


def intervals(spans: list[Span]) -> list[tuple[int, int, int]]:
    return [
        (s.start + n * s.seconds, s.start + (n + 1) * s.seconds, milliwh)
        for s in spans
        for n, milliwh in enumerate(s.milliwh)
    ]


any_span = st.builds(
    lambda quarter, quarters, kwh: span(
        quarter * QUARTER, quarters * QUARTER, *(KWH * k for k in kwh)
    ),
    st.integers(0, 24),
    st.sampled_from([1, 2, 3, 4, 8]),
    st.lists(st.integers(0, 3), min_size=1, max_size=8),
)


def test_a_later_span_replaces_the_intervals_that_it_overlaps() -> None:
    series = overlay([span(0, HOUR, 1, 2, 3, 4), span(HOUR + QUARTER, HOUR, 9)])
    assert series == [span(0, HOUR, 1), span(HOUR + QUARTER, HOUR, 9), span(3 * HOUR, HOUR, 4)]


@seeded
@given(st.lists(any_span, max_size=6))
def test_overlay_equals_replacing_interval_by_interval(spans: list[Span]) -> None:
    kept: list[tuple[int, int, int]] = []
    for later in spans:
        kept = [old for old in kept if old[1] <= later.start or old[0] >= later.stop]
        kept += intervals([later])
    assert intervals(overlay(spans)) == sorted(kept)


@seeded
@given(st.lists(any_span, max_size=4), st.integers(0, DAY), st.integers(0, DAY))
def test_within_takes_the_intervals_by_their_start(spans: list[Span], a: int, b: int) -> None:
    series = overlay(spans)
    assert intervals(within(series, a, b)) == [i for i in intervals(series) if a <= i[0] < b]


def test_holes_are_found_before_between_and_after() -> None:
    series = [span(HOUR, HOUR, 1), span(3 * HOUR, HOUR, 1)]
    expected = [(0, HOUR), (2 * HOUR, 3 * HOUR), (4 * HOUR, 5 * HOUR)]
    assert holes(series, 0, 5 * HOUR) == expected
    assert holes([], 0, DAY) == [(0, DAY)]


def test_daily_data_cut_at_three_has_no_hole() -> None:
    assert holes([span(3 * HOUR, DAY, 1, 1)], 0, 2 * DAY) == []


def test_a_missing_day_before_the_long_day_is_a_hole() -> None:
    assert holes([span(DAY, 25 * HOUR, 1)], 0, DAY + 25 * HOUR) == [(0, DAY)]


@seeded
@given(st.lists(any_span, max_size=4))
def test_hourly_sums_use_only_intervals_inside_a_clock_hour(spans: list[Span]) -> None:
    series = overlay(spans)
    inside = [i for i in intervals(series) if i[0] // HOUR == (i[1] - 1) // HOUR]
    sums: dict[int, int] = {}
    for start, _, milliwh in inside:
        sums[start // HOUR * HOUR] = sums.get(start // HOUR * HOUR, 0) + milliwh
    assert intervals(hourly_only(series)) == inside
    assert hourly_milliwh(series, 0, 2 * DAY) == sums


def test_an_overlapping_download_adds_only_what_is_new() -> None:
    result = merge([span(HOUR, HOUR, 2, 3)], span(0, HOUR, 1, 2, 3, 4))
    assert result.new == [span(0, HOUR, 1), span(3 * HOUR, HOUR, 4)]
    assert (result.repeated, result.conflicts) == (2, [])


def test_two_figures_for_one_interval_must_be_equal() -> None:
    result = merge([span(0, HOUR, KWH, KWH)], span(0, HOUR, KWH, KWH + 1))
    assert result.conflicts == [Conflict(HOUR, 2 * HOUR, KWH, KWH + 1)]
    assert result.changed == [span(HOUR, HOUR, KWH + 1)]


def test_the_finer_of_two_resolutions_is_kept_in_either_order() -> None:
    hours, day = span(0, HOUR, *[1_560_000] * 24), span(0, DAY, 37 * KWH)
    assert merge([day], hours).new == [hours]
    result = merge([hours], day)
    assert (result.new, result.repeated, result.conflicts) == ([], 1, [])


def test_round_figures_do_not_excuse_a_real_difference() -> None:
    result = merge([span(0, HOUR, *[KWH] * 24)], span(0, DAY, 25 * KWH))
    assert result.conflicts == [Conflict(0, DAY, 24 * KWH, 25 * KWH)]


def test_a_whole_day_is_kept_over_some_of_its_hours() -> None:
    hours, day = span(0, HOUR, KWH, KWH), span(0, DAY, 30 * KWH)
    assert merge([hours], day).new == [day]
    result = merge([day], hours)
    assert (result.new, result.absorbed, result.conflicts) == ([], 2, [])


def test_part_of_an_interval_cannot_correct_it() -> None:
    result = merge([span(0, DAY, 3 * KWH)], span(0, HOUR, 9 * KWH))
    assert result.conflicts == [Conflict(0, DAY, 3 * KWH, 9 * KWH, correctable=False)]
    assert result.changed == []


@seeded
@given(st.lists(any_span, max_size=4), any_span)
def test_no_merge_or_correction_uncovers_time(spans: list[Span], incoming: Span) -> None:
    series = overlay(spans)
    result = merge(series, incoming)
    after = overlay([*series, *result.new, *result.changed])

    def quarters(some: list[Span]) -> set[int]:
        return {q for s in some for q in range(s.start, s.stop, QUARTER)}

    assert quarters(after) >= quarters(series)
    if not result.conflicts:
        assert quarters(after) == quarters([*series, incoming])
        assert total_milliwh(after) >= total_milliwh(series)
        assert merge(after, incoming).new == []
