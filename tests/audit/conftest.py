import pytest

from tests.audit.scenes import TOWN
from tests.support.postgres import new_store, store

__all__ = ["new_store", "store"]


@pytest.fixture
def town(ledger, run):
    """Fourteen closed periods, in which the library's first credits expire."""
    run(**TOWN)
    return ledger
