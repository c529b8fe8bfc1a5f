"""Time zones, as files and users name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ledger.domain.spans import HOUR
from ledger.intake.cells.text import tidy, words

_REGIONS = {  # The zone, and its standard hours from UTC.
    "atlantic": ("America/Halifax", -4),
    "eastern": ("America/New_York", -5),
    "central": ("America/Chicago", -6),
    "mountain": ("America/Denver", -7),
    "pacific": ("America/Los_Angeles", -8),
}
_ABBREVIATED = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    **{f"{name[0]}st": hours * HOUR for name, (_, hours) in _REGIONS.items()},
    **{f"{name[0]}dt": (hours + 1) * HOUR for name, (_, hours) in _REGIONS.items()},
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([01]?[0-9])(?::?([0-5][0-9]))?")
ZONE_WORDS = frozenset([*_ABBREVIATED, *_REGIONS, "et", "ept", "ct", "pt"]) - {"z"}


def parse_offset(text: str) -> int | None:
    """Seconds east of UTC, for `Z`, `-05:00`, `UTC-5` or `EST`."""
    text = text.strip("() ").lower()
    if offset := _OFFSET.fullmatch(text):
        seconds = int(offset[2]) * HOUR + int(offset[3] or 0) * 60
        return -seconds if offset[1] == "-" else seconds
    return _ABBREVIATED.get(text)


def parse_zone(text: str) -> tzinfo | None:
    text = tidy(text)
    if (offset := parse_offset(text)) is not None:
        return timezone(timedelta(seconds=offset)) if offset else UTC
    if named := re.search(r"\b[A-Z][A-Za-z]+(?:/[A-Za-z_+0-9-]{2,30}){1,2}", text):
        try:
            return ZoneInfo(named[0])
        except (ZoneInfoNotFoundError, ValueError, OSError):
            pass
    said = set(words(re.sub("(?i)central maine", "", text)))
    if len(said) > 1:
        said -= {"at", "apt"}  # Words, more often than Atlantic time.
    for name, (key, hours) in _REGIONS.items():
        standard, daylight = f"{name[0]}st", f"{name[0]}dt"
        if said & {name, f"{name[0]}t", f"{name[0]}pt", standard, daylight}:
            if said & {"standard", standard} and not said & {"daylight", daylight}:
                return timezone(timedelta(hours=hours))
            return ZoneInfo(key)
    if offset_within := re.search(r"(?:utc|gmt) ?[-+][0-9:]+", text.lower()):
        return parse_zone(offset_within[0]) if offset_within[0] != text.lower() else None
    return UTC if said & {"utc", "gmt"} else None


def with_daylight_saving(zone: tzinfo) -> tzinfo | None:
    """The region whose standard time this fixed offset is."""
    for key, hours in _REGIONS.values():
        if zone.utcoffset(None) == timedelta(hours=hours):
            return ZoneInfo(key)
    return None
