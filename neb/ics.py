"""Deadlines as an iCalendar file (RFC 5545)."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from hashlib import sha256

from icalendar import Calendar, Event

from ledger.domain.days import DAY
from projections.deadlines.rows import CalendarRow

_CONTROLS = re.compile("[\x00-\x1f\x7f]")


def calendar_file(rows: Iterable[CalendarRow]) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//neb-ledger//calendar//EN")
    calendar.add("version", "2.0")
    now, seen = datetime.now(UTC), Counter[str]()
    for row in rows:
        # What can change comes after a comma or colon, so a newer file updates the same entries.
        matter = re.split("[,:]", row.what, maxsplit=1)[0]
        subject = f"{row.agreement}\n{row.article}\n{row.account}\n{matter}"
        seen[subject] += 1
        event = Event()
        event.add("uid", f"{sha256(subject.encode()).hexdigest()[:32]}-{seen[subject]}@neb-ledger")
        event.add("dtstamp", now)
        event.add("dtstart", row.due)
        event.add("dtend", row.due + DAY)
        event.add("summary", _CONTROLS.sub(" ", f"{row.agreement}: {row.what}"))
        event.add("description", f"Article {row.article}. Status: {row.status}.")
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
