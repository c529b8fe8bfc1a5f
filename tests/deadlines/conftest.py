from datetime import date, timedelta

import pytest


@pytest.fixture
def rows(ledger):
    """The due days and statuses, on a day, of the calendar's rows that mention some words."""

    def rows(words, day):
        return [(str(r.due), r.status) for r in ledger.calendar(as_of=day) if words in r.what]

    return rows


@pytest.fixture
def boundary(rows):
    """Checks that a duty is open on its due day and overdue on the next."""

    def boundary(words, due):
        after = date.fromisoformat(due) + timedelta(1)
        assert rows(words, due)[-1:] == [(due, "open")]
        assert rows(words, after)[-1:] == [(due, "overdue")]

    return boundary
