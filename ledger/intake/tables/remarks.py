"""What a line of prose around a table says of its unit, its time zone and its stamps."""

import re
from itertools import pairwise

from ledger.intake.cells.text import vocabulary, words
from ledger.intake.cells.units import UNITS, unit_words

_OTHER_UNITS = vocabulary("therms ccf mcf gallons kvarh")
_NOT_THE_DATA = vocabulary(
    "size capacity rating rated nameplate max maximum peak demand total per "
    "$ ¢ price prices rate rates cost rec recs"
)
_SCALES = vocabulary("thousands millions hundreds 000s gwh")
_FUELS = vocabulary("gas propane oil steam")
_FUEL_FILLER = vocabulary("natural heating fuel usage use consumption bills billing history data")

_DATE_OR_TIME = re.compile(
    r"\d[-/]\d{1,2}[-/]\d|(?<![-+\d])\d{1,2}:\d\d|\b(?:19|20)\d\d\b", re.IGNORECASE
)
_TIME_WORDS = vocabulary("time times timestamp timestamps stamp stamps dates hours")
_HOUR_ENDING = re.compile(
    r"\b(?:hour|interval)[ -]ending\b(?![ :]*\d)"
    r"|\bend of (?:the |each |its )?(?:\d+[ -]min\w* )?(?:interval|hour)",
    re.IGNORECASE,
)
_END = re.compile(r"(?<!year.)(?<!month.)\bend(?:s|ing)?\b(?! (?:date|use))", re.IGNORECASE)
_NOT_OF_ENDS = vocabulary("start starts starting beginning billing")
# Bare, these are also the Central Maine Power Company, Eastern Avenue and Pacific Street.
_ZONE = re.compile(
    r"\b(?:UTC|GMT|[AECMP][SD]T|[ECP]P?T|(?:America|US|Etc)/\w+)\b"
    r"|(?i:\b(?:utc|gmt|[cmp][sd]t)\b|\b(?:atlantic|eastern|central|mountain|pacific)"
    r"(?: (?:time|standard|daylight|prevailing)\b|\W*$))"
)


def names_the_unit(line: str) -> bool:
    """`Usage report (MWh)` does; `250 kW array` and `Capacity (kW), 250` do not."""
    said = unit_words(line)
    if (_NOT_THE_DATA | _SCALES).intersection(said):
        return False
    for at, (before, word) in enumerate(pairwise(["", *said])):
        if word in UNITS and not before.isdigit():
            # `MW` and `WH` are also initials.
            is_meant = before == "in" or f"({word})" in line.lower() or word in ("kwh", "mwh")
            if is_meant or UNITS[word].name == line.split()[-1] != "W":
                is_label = "".join(said[at + 1 : at + 2]).isdigit()
                return not is_label or bool(_DATE_OR_TIME.search(line))
    return bool(_OTHER_UNITS.intersection(said))


def names_a_scale(line: str) -> bool:
    """Such as `In thousands of kWh`; not `2 GWh so far`."""
    said = words(line)
    pairs = pairwise(["", *said])
    is_scaled = any(word in _SCALES and not before.isdigit() for before, word in pairs)
    return is_scaled and not {"$", "dollars"}.intersection(said)


def names_a_fuel(title: str) -> bool:
    said = {word for word in words(title) if not word.isdigit()}
    return bool(said & _FUELS) and said <= _FUELS | _FUEL_FILLER


def names_the_zone(text: str) -> bool:
    """Of the table's times, not of the moment at which it was downloaded."""
    if not _ZONE.search(text):
        return False
    said = set(words(text))
    if said & (_TIME_WORDS - {"time"}) and said & {"are", "in", "all"}:
        return True
    return bool(said & (_TIME_WORDS | {"utc", "gmt"})) and not _DATE_OR_TIME.search(text)


def says_stamps_are_ends(line: str, is_one_remark: bool) -> bool:
    """`Times are period ending` does; `Usage for the period ending 6/30/2023` does not."""
    said = set(words(line))
    if said & _NOT_OF_ENDS:
        return False
    if _HOUR_ENDING.search(line):
        return True
    if not is_one_remark or _DATE_OR_TIME.search(line) or said & {"account", "use"}:
        return False
    if words(line)[-2:] == ["period", "ending"]:
        return True
    is_of_times = bool(said & (_TIME_WORDS - {"dates", "hours"}))
    return is_of_times and len(said) > 2 and bool(_END.search(line))
