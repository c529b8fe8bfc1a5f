"""Five agreements over fourteen months, in two deliveries of files, and ways to compare ledgers.

`west` and `east` share the school. `west` is older, so it serves first though it sorts last.
"""

from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest

from ledger.store.log import Log
from tests.support.books import agreement, corrections, monthly, reads

AGREEMENTS = ["bay", "cove", "dune", "east", "west"]


class County(NamedTuple):
    first: Path  # The agreements, and seven months of reads.
    second: Path  # Seven more months, and a correction.

    def steps(self, ledger):
        return [
            lambda: ledger.import_files(self.first),
            ledger.close,
            lambda: ledger.import_files(self.second),
            ledger.close,
        ]

    def settle(self, ledger):
        for step in self.steps(ledger):
            step()
        return ledger


@pytest.fixture
def county(tmp_path):
    county, random = County(tmp_path / "first", tmp_path / "second"), Random(7)
    for folder in county:
        folder.mkdir()
    for name in AGREEMENTS:
        other = "school" if name in ("east", "west") else f"{name}-pump"
        text = agreement(
            f"percent = {{ {name}-hall = 60, {other} = 40 }}",
            id=name,
            facility=f"{name}-array",
            effective="2022-01-01" if name == "west" else "2022-06-01",
        )
        (county.first / f"{name}.toml").write_text(text)

    def some(least, most):
        return [random.randint(least, most) for _ in range(7)]

    users = ["school", *(f"{a}-hall" for a in AGREEMENTS), *(f"{a}-pump" for a in AGREEMENTS[:3])]
    for folder, since in zip(county, ("2023-01-01", "2023-08-01"), strict=True):
        rows = [monthly(f"{a}-array", out=some(200, 2000), since=since) for a in AGREEMENTS]
        rows += [monthly(name, *some(100, 900), since=since) for name in users]
        (folder / "reads.csv").write_text(reads(*rows))
    (county.second / "corrections.csv").write_text(
        corrections("bay-array,2023-02-01,2023-03-01,0,150,2023-09-10,Misread")
    )
    return county


def events(store):
    """Each stream's events, without the times and hashes that differ from run to run."""
    if not store.database.exists():
        return {}
    with store.database.reading() as transaction:
        log = Log(transaction)
        return {name: log.stream(name).events for name in log.agreements()}


def rows(store):
    """The stored bytes of every event and source file."""
    with store.database.reading() as transaction:
        return (
            transaction.select("SELECT * FROM stored_events ORDER BY 1, 2"),
            transaction.select("SELECT sha256, name FROM source_files ORDER BY 1"),
        )


def answers(ledger):
    asked = ({}, {"as_of": "2023-05-20"}, {"account": "school"}, {"known_at": "2100-01-01"})
    views = (ledger.balance, ledger.aging, ledger.statement, ledger.reads)
    return [list(view(**scope)) for view in views for scope in asked]
