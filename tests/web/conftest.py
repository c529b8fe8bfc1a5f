from contextlib import ExitStack

import pytest

from neb import Ledger
from tests.support.books import agreement, monthly, reads
from tests.support.postgres import new_store, store
from tests.support.shared import ROOT
from tests.web.serving import served

__all__ = ["new_store", "store"]


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    """The example town, then a correction that no close has trued up. No test adds to it."""
    path = tmp_path_factory.mktemp("town") / "neb.db"
    ledger = Ledger(path, by="Clerk")
    ledger.import_files(ROOT / "examples" / "town")
    ledger.close()
    ledger.correct("hall", end="2025-10-06", in_kwh=900, identified="2026-01-20", reason="Misread")
    return path


@pytest.fixture(scope="session")
def town(town_file):
    with served(Ledger(town_file)) as client:
        yield client


@pytest.fixture
def serve():
    with ExitStack() as servers:
        yield lambda ledger, access=None: servers.enter_context(served(ledger, access))


@pytest.fixture
def client(serve, ledger):
    return serve(ledger)


@pytest.fixture
def small(run):
    """The hall banks 80 kWh in January, and 80 more in February."""
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=(100, 100)), monthly("hall", 20, 20)))


@pytest.fixture
def county(write):
    """Fills a ledger with agreements t00, t01 and so on. Number n banks n kWh."""

    def county(ledger, numbers):
        files = {
            f"t{n:02}_toml": agreement(
                f"percent = {{ hall-{n:02} = 100 }}", id=f"t{n:02}", facility=f"array-{n:02}"
            ).replace("Tidewater", "Évenfall" if n % 2 == 0 else "Oddport")
            for n in numbers
        }
        rows = (
            monthly(f"array-{n:02}", out=(n + 5,)) + monthly(f"hall-{n:02}", 5) for n in numbers
        )
        ledger.import_files(*write(**files, r_csv=reads(*rows)))
        ledger.close()

    return county
