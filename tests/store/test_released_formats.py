"""A ledger in each released format, with every kind of event, and the answers that it gave.

These files are never made again. A new format adds its own.
"""

import csv
import io
import lzma
from pathlib import Path

import pytest

from ledger.store.database import FORMAT_VERSION

RELEASED = Path(__file__).parent / "released"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def kept(request, tmp_path):
    """Puts the ledger where `neb` finds it, and reads the files that were kept with it."""

    def kept(suffix):
        return lzma.decompress((RELEASED / f"format-{request.param}.{suffix}.xz").read_bytes())

    (tmp_path / "neb.db").write_bytes(kept("db"))
    return kept


@pytest.mark.parametrize("view", ["statement", "bills"])
def test_it_gives_the_answers_that_it_gave(kept, neb, view):
    then = list(csv.DictReader(io.StringIO(kept(f"{view}.csv").decode())))
    now = csv.DictReader(io.StringIO(neb(view, "--format", "csv").out))
    assert [{column: row[column] for column in then[0]} for row in now] == then


def test_it_can_be_added_to_and_still_verifies(kept, ledger):
    ledger.correct("hall", end="2025-10-06", in_kwh=9, identified="2026-03-09", reason="Misread")
    assert [closing.failure for closing in ledger.close()] == [None, None]
    assert ledger.verify().findings == []
