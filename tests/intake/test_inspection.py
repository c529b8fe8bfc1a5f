import csv
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from ledger.domain.energy import kwh
from ledger.intake.inspection import inspect_parts
from tests.intake.reading import CLEAN_BILLS, JUNE, parts_of, zipped

SAMPLES = Path(__file__).parents[3] / "shared" / "files"


def test_each_account_and_meter_is_summed_and_rounded_once() -> None:
    hours = "Meter,Time,Export Wh\nm,2023-06-14 22:00,0.4\nm,2023-06-14 23:00,0.4\n"
    rows = inspect_parts(parts_of(zipped({"a.csv": CLEAN_BILLS, "b.csv": hours, "c": 'id = "x"'})))
    assert [
        (r.kind, r.account, r.meter, r.start, r.end, r.rows, r.in_wh, r.out_wh) for r in rows
    ] == [
        ("reads", "0012", None, date(2023, 1, 19), date(2023, 3, 19), 2, 4_574_000, 15_785_500),
        ("intervals", None, "m", JUNE, JUNE, 2, 0, 1),
    ]


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="The sample files are not beside the project.")
def test_each_sample_file_gives_the_totals_of_its_manifest() -> None:
    manifest = list(csv.DictReader((SAMPLES / "manifest.csv").read_text("utf-8").splitlines()))
    found = {}
    for sample in manifest:
        rows = inspect_parts(parts_of((SAMPLES / sample["file"]).read_bytes()))
        found[sample["file"]] = kwh(sum(r.in_wh for r in rows)), kwh(sum(r.out_wh for r in rows))
    assert found == {s["file"]: (Decimal(s["in_kwh"]), Decimal(s["out_kwh"])) for s in manifest}
