"""The reference cases, which lie beside the checkout and are not part of it."""

import csv
from decimal import Decimal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
CASES = sorted(path.parent for path in SHARED.glob("cases/*/agreement.toml"))

needs_shared = pytest.mark.skipif(not CASES, reason="the reference cases are absent")


def figures(rows):
    """A statement's kWh by period and account, from CSV or JSON rows, less the rows of zeros."""
    keyed = {
        (str(row["period_end"]), row["account"]): {
            column: Decimal(value) for column, value in row.items() if column.endswith("_kwh")
        }
        for row in rows
    }
    return {key: row for key, row in keyed.items() if any(row.values())}


def expected(case, name="statement.csv"):
    with (case / "expected" / name).open(newline="") as file:
        return figures(csv.DictReader(file))
