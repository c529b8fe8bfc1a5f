"""Numbers as people write them. The decimal mark is decided for a table, never cell by cell."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import filterfalse
from typing import Literal

from ledger.intake.cells.text import Typed, tidy
from ledger.intake.cells.units import Unit, unit_named
from ledger.intake.report import quoted

Mark = Literal["point", "comma"]

_MAX_CHARS = 60
_FIGURE = re.compile(
    r"(?P<open>\()? ?(?P<sign>[-+])? ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,2})? ?(?P<after>-)?(?P<close>\))?"
    r" ?(?P<unit>[A-Za-z][A-Za-z -]*)?"
)
_DIGITS = {
    "point": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?"),
    "comma": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?"),
}
_TO_PLAIN = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}
_MONEY = re.compile(r"[$€£¢]|\bUSD\b")
_ENOUGH_CELLS = 20_000
_SURE_PROOFS = 10


def parse_number(cell: str, mark: Mark) -> tuple[Decimal, Unit | None]:
    """The number, and the unit typed beside it. Raises ValueError, worded to follow the cell."""
    text = tidy(cell)
    if _MONEY.search(text):
        raise ValueError("is money, not energy; name the right column with --column")
    figure = _FIGURE.fullmatch(text) if len(text) <= _MAX_CHARS else None
    if not figure or bool(figure["open"]) != bool(figure["close"]):
        raise ValueError("is not a number")
    unit = unit_named(figure["unit"]) if figure["unit"] else None
    minuses = [figure["open"], figure["sign"] == "-", figure["after"]]
    if (figure["unit"] and unit is None) or sum(map(bool, minuses)) > 1:
        raise ValueError("is not a number")
    if isinstance(cell, Typed):
        mark = "point"
    if not _DIGITS[mark].fullmatch(figure["digits"]):
        raise ValueError(f"is not a number with a decimal {mark}; correct it, or give --decimal")
    plain = figure["digits"].translate(_TO_PLAIN[mark]) + (figure["exponent"] or "")
    return Decimal(f"-{plain}" if any(minuses) else plain), unit


def is_figure(cell: str) -> bool:
    """Whether the cell is a number of some kind, in any notation."""
    figure = _FIGURE.fullmatch(_MONEY.sub("", tidy(cell)[: 2 * _MAX_CHARS]).strip())
    return bool(figure and (not figure["unit"] or unit_named(figure["unit"])))


def decimal_mark(
    cells: Iterable[str], chosen: Mark | None, usual: Mark | None, others: Iterable[str] = ()
) -> Mark:
    """The mark of a table's figures. Raises ValueError when it takes the user to say.

    `usual` is the mark that the file's style suggests, and `others` are cells of further columns,
    such as dollars, which are consulted only when the figures prove nothing.
    """
    if usual is None:
        cells = list(cells)  # They may be looked at twice.
    proofs, doubtful = _evidence(cells)
    if proofs["point"] and proofs["comma"]:
        # The cells of the other kind are then refused one by one.
        return chosen or max(proofs, key=lambda mark: len(proofs[mark]))
    proven = next((mark for mark in proofs if proofs[mark]), None)
    if not doubtful:
        return proven or chosen or "point"
    # One slip, such as 1,93 for 1,932, must not turn every thousand into a decimal.
    if proven and len(proofs[proven]) >= max(2, min(len(doubtful) // 4, _SURE_PROOFS)):
        return proven
    if chosen:
        return chosen
    if proven and usual in (proven, None):
        return proven
    if not proven:
        if usual is None:
            hints, _ = _evidence(others)
            if bool(hints["point"]) != bool(hints["comma"]):
                usual = "point" if hints["point"] else "comma"
        if usual is None and len({"," in cell for cell in doubtful}) == 1:
            usual = _by_grouping(doubtful, cells)
        if usual and len({"," in cell for cell in doubtful}) == 1:
            return usual
    example = min(doubtful, key=lambda cell: ("," in cell, cell))
    beside = f", beside {quoted(min(proofs[proven]))}," if proven else ""
    raise ValueError(
        f"The mark in {quoted(example)}{beside} could be for decimals or for thousands. "
        "Give --decimal point or --decimal comma."
    )


def _by_grouping(doubtful: list[str], cells: Iterable[str]) -> Mark | None:
    """Beside `930`, `1,960` has thousands: decimals would be written `1,96`, or else `930,000`."""
    lengths = {len(cell) for cell in cells if cell.isdigit()}
    if max(lengths, default=0) != 3 or not any(tidy(cell).endswith("0") for cell in doubtful):
        return None
    return "point" if "," in doubtful[0] else "comma"


def _evidence(cells: Iterable[str]) -> tuple[dict[Mark, list[str]], list[str]]:
    """The cells that only one mark can read, and those that the two read differently."""
    proofs: dict[Mark, list[str]] = {"point": [], "comma": []}
    doubtful = []
    seen = set()
    for cell in filterfalse(str.isdigit, cells):
        if cell in seen or isinstance(cell, Typed) or len(cell) > _MAX_CHARS:
            continue
        seen.add(cell)
        if len(seen) > _ENOUGH_CELLS:
            break
        figure = _FIGURE.fullmatch(_MONEY.sub("", tidy(cell)).strip())
        if not figure or not re.search(r"[.,]", figure["digits"]):
            continue
        fitting = [mark for mark in proofs if _DIGITS[mark].fullmatch(figure["digits"])]
        if len(fitting) == 1:
            proofs[fitting[0]].append(cell)
        elif fitting:
            doubtful.append(cell)
    return proofs, doubtful
