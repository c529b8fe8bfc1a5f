"""What is shown of a file counts each bill and interval once, as an import does."""

from ledger.intake.inspection import inspect_parts
from ledger.intake.overlaps import counted_once
from tests.intake.feeds import feed, series, usage_point
from tests.intake.reading import CLEAN_BILLS, JUNE, days_around, parts_of, zipped


def shown(content: str | bytes) -> tuple[list[int], str]:
    parts = counted_once(parts_of(content))
    warnings = "\n".join(warning for part in parts for warning in part.warnings)
    return [row.in_wh for row in inspect_parts(parts)], warnings


def hours(*numbers: int, kwh: int = 1) -> str:
    return "Account,Time,kWh\n" + "".join(f"a,2023-06-14 {n}:00,{kwh}\n" for n in numbers)


def test_a_repeated_bill_counts_once() -> None:
    assert shown(f"{CLEAN_BILLS}0012,2023-02-18,2023-03-19,2642,0\n") == ([4_574_000], "")
    assert shown(zipped({"a.csv": CLEAN_BILLS, "b.csv": CLEAN_BILLS})) == ([4_574_000], "")


def test_overlapping_downloads_count_once_at_any_resolution() -> None:
    day = "Account,Date,kWh\na,2023-06-14,24\na,2023-06-15,5\n"
    assert shown(zipped({"a.csv": hours(1, 2, 3), "b.csv": hours(3, 4)})) == ([4000], "")
    assert shown(zipped({"a.csv": hours(1, 2, 3), "b.csv": day})) == ([29_000], "")


def test_two_usage_points_with_one_title_and_equal_readings_both_count() -> None:
    readings = days_around(JUNE)[:1]
    points = [usage_point(n, title="Town") + series(n, readings, point=n) for n in (1, 2)]
    assert shown(zipped({"a.xml": feed(*points), "b.xml": feed(*points)}))[0] == [1000, 1000]


def test_what_an_import_would_refuse_is_told() -> None:
    assert "other figures" in shown(zipped({"a.csv": hours(1, 2), "b.csv": hours(2, 3, kwh=2)}))[1]
    assert "row 4" in shown(f"{CLEAN_BILLS}0012,2023-02-18,2023-03-19,2643,0\n")[1]
    assert "Out Energy is empty in row 3" in shown(CLEAN_BILLS.replace("2642,0", "2642,"))[1]


def test_a_hole_is_told_with_its_times() -> None:
    assert "2023-06-14 03:00 EDT to 2023-06-14 05:00 EDT" in shown(hours(1, 2, 5))[1]
