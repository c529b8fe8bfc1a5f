"""The user's options, checked before any file is read."""

from collections.abc import Collection
from difflib import get_close_matches

from ledger.domain.refusal import Problem, Problems
from ledger.intake.cells.units import UNITS, unit_named
from ledger.intake.cells.zones import parse_zone
from ledger.intake.formats.decoding import is_text_encoding
from ledger.intake.parts import ReadOptions
from ledger.intake.report import quoted

MAX_MINUTES = 24 * 60


def check_options(options: ReadOptions, column_names: Collection[str]) -> None:
    problems = Problems()

    def refuse(option: str, value: object, advice: str) -> None:
        problems.add(Problem(f"--{option} {quoted(str(value))} is not understood. {advice}."))

    for name, header in options.columns.items():
        if name not in column_names:
            nearest = "".join(f"Is it {n}? " for n in get_close_matches(name, column_names, 1))
            refuse("column", name, f"{nearest}The names are {', '.join(column_names)}")
        elif not header.strip():
            refuse("column", f"{name}=", "Give the file's header after the equals sign")
        elif list(options.columns.values()).count(header) > 1:
            refuse("column", f"{name}={header}", "One header cannot be two columns")
    if options.timezone is not None and parse_zone(options.timezone) is None:
        refuse("timezone", options.timezone, "Give one like America/New_York, UTC or -05:00")
    if options.encoding is not None and not is_text_encoding(options.encoding):
        refuse("encoding", options.encoding, "Give one like utf-8, utf-16 or cp1252")
    if options.unit is not None and unit_named(options.unit) is None:
        refuse("unit", options.unit, f"Give {', '.join(unit.name for unit in UNITS.values())}")
    if options.minutes is not None and not 1 <= options.minutes <= MAX_MINUTES:
        refuse("minutes", options.minutes, f"Give a number from 1 to {MAX_MINUTES}")
    for option, value, choices in (
        ("dates", options.dates, ("mdy", "dmy")),
        ("decimal", options.decimal, ("point", "comma")),
        ("stamps", options.stamps, ("start", "end")),
    ):
        if value is not None and value not in choices:
            refuse(option, value, f"Give {' or '.join(choices)}")
    problems.refuse_if_any()
