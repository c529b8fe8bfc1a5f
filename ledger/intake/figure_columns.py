"""Finding a list of columns among the headers of a small table."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal

from msgspec import Struct

from ledger.intake.cells.dates import has_day
from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import tidy, vocabulary
from ledger.intake.cells.units import UNITS, unit_within, unit_words
from ledger.intake.formats.grid import Grid
from ledger.intake.limits import MAX_PREAMBLE_ROWS
from ledger.intake.tables.headers import VAGUE, Role, meaning_of

_ENERGY_WORDS = vocabulary("credit credits bank banked energy usage")
# Dollars must not pass for energy, so `Billed $` is not `Billed`.
_BESIDE_ENERGY = UNITS.keys() | vocabulary("credit credits neb energy total this period month")
_BESIDE_OTHERS = vocabulary("$ % #")


class FigureColumn(Struct, frozen=True):
    """`energy` is signed watt-hours. `decimal` drops a $ or % sign: `5.25%` is 5.25."""

    name: str
    type: Literal["text", "account", "date", "energy", "decimal"]
    headers: tuple[str, ...] = ()  # Beside the name. Case, punctuation and units do not count.
    required: bool = False  # The column must be there, and none of its cells may be empty.
    roles: tuple[Role, ...] = ()  # Failing those, what an import would take for one of these.


class Heading(Struct, frozen=True):
    index: int
    headers: list[str]
    places: dict[FigureColumn, list[int]]  # Of the columns that it has. Several are a doubt.

    @property
    def unread_energy(self) -> list[str]:
        taken = {at for indexes in self.places.values() for at in indexes}
        others = (header for at, header in enumerate(self.headers) if at not in taken)
        return list(filter(_speaks_of_energy, others))


def find_heading(
    grid: Grid, columns: Sequence[FigureColumn], chosen: Mapping[str, str]
) -> Heading | None:
    """The row that has most of the columns, since labels above a table may have some of them."""
    headings = []
    for index in range(min(grid.height, MAX_PREAMBLE_ROWS)):
        headers = [tidy(cell) for cell in grid.row(index)]
        if any(has_day(header) or is_figure(header) for header in headers if header):
            continue
        places = _places(columns, headers, chosen)
        if places and all(column in places for column in columns if column.required):
            headings.append(Heading(index, headers, places))
    return max(headings, key=lambda heading: len(heading.places), default=None)


def _places(
    columns: Sequence[FigureColumn], headers: list[str], chosen: Mapping[str, str]
) -> dict[FigureColumn, list[int]]:
    """Each header goes to the column that it fits best, and each column takes its best."""
    claims: dict[FigureColumn, dict[int, tuple[int, int]]] = {}
    for at, header in enumerate(headers):
        fits = {c: fit for c in columns if header and (fit := _fit(c, header, chosen.get(c.name)))}
        if fits:
            best = max(fits, key=fits.__getitem__)
            claims.setdefault(best, {})[at] = fits[best]
    return {
        column: [at for at, fit in fits.items() if fit == max(fits.values())]
        for column, fits in claims.items()
    }


def _fit(column: FigureColumn, header: str, choice: str | None) -> tuple[int, int] | None:
    """Higher is better: the user's choice, then the name or a known header, then a role."""
    if choice:
        return (3, 0) if unit_words(header) == unit_words(choice) else None
    is_energy = column.type == "energy"
    key, name = _key(header, is_energy), _key(column.name, is_energy)
    is_known = key == name or any(key == _key(known, is_energy) for known in column.headers)
    if is_known and (not is_energy or _speaks_of_energy(header)):
        return 2, 1 + (key == name)
    # On a bill, `Balance` and `Total billed` are dollars. Only the name may stand alone.
    if set(unit_words(header)) == name:
        return 2, 0
    meaning = meaning_of(header)
    if meaning is None or meaning.role not in column.roles or (is_energy and meaning.rank <= VAGUE):
        return None
    return 1, meaning.rank - 10 * column.roles.index(meaning.role)


@lru_cache(maxsize=4096)
def _key(header: str, is_energy: bool) -> frozenset[str]:
    return frozenset(unit_words(header)) - (_BESIDE_ENERGY if is_energy else _BESIDE_OTHERS)


def _speaks_of_energy(header: str) -> bool:
    unit, said = unit_within(header), set(unit_words(header))
    is_energy = not unit.is_power if unit else bool(said & _ENERGY_WORDS)
    return is_energy and said.isdisjoint(("$", "usd", "dollars", "per", "rate"))
