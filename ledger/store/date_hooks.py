"""msgspec takes no subclass of date, which pandas hands out and freezegun puts in date's place."""

from datetime import date, datetime


def date_text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    raise NotImplementedError(type(value))


def date_from(kind: type, stored: object) -> date:
    """Needed only when this program is first imported while `date` is a subclass."""
    if not issubclass(kind, date):
        raise NotImplementedError(kind)
    return stored if isinstance(stored, datetime) else kind.fromisoformat(str(stored))
