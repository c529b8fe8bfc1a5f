"""Tables in which each row says what it measures: a direction, a unit or a commodity."""

from collections.abc import Sequence

from msgspec import Struct

from ledger.intake.cells.text import tidy, vocabulary, words
from ledger.intake.cells.units import NOT_ELECTRIC_ENERGY, Unit, unit_within, unit_words
from ledger.intake.report import quoted, rows_text
from ledger.intake.tables.header_row import Column
from ledger.intake.tables.headers import CHOSEN, OWN_NAME, PRECISE, VAGUE, Role, flow_of
from ledger.intake.tables.table import Table

_MOST_KINDS = 12
_COMMODITY_FILLER = vocabulary("natural usage use service billing consumption")
_CODES: dict[str, Role] = {"d": "in_kwh", "r": "out_kwh", "i": "in_kwh", "n": "net_kwh"}
_GREEN_BUTTON_CODES: dict[str, Role] = {"1": "in_kwh", "4": "net_kwh", "19": "out_kwh"}


class Stream(Struct, frozen=True):
    """The rows of one direction and unit. None is what the rows leave to the header."""

    role: Role | None
    unit: Unit | None
    positions: Sequence[int] | None  # None for all rows.


def only_electric_energy(table: Table) -> Table:
    """The table less its rows of gas, water or reactive energy, and of demand beside energy."""
    for column in table.header.columns:
        if column.role not in ("unit", "direction"):
            continue
        cells = table.columns[column.index]
        foreign = _foreign(set(cells), column.role)
        for kind in sorted(foreign):
            rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell == kind]
            table.report.skip(f"{rows_text(rows).capitalize()}: {quoted(kind)} is not kWh.")
        if foreign:
            table = table.keeping([at for at, cell in enumerate(cells) if cell not in foreign])
    return table


def streams_of(table: Table) -> list[Stream]:
    roles, units = _directions(table), _units(table)
    if roles is None and units is None:
        return [Stream(None, None, None)]
    grouped: dict[tuple[Role | None, Unit | None], list[int]] = {}
    for position in range(len(table.rows)):
        key = (roles[position] if roles else None, units[position] if units else None)
        grouped.setdefault(key, []).append(position)
    return [
        Stream(role, unit, positions if len(grouped) > 1 else None)
        for (role, unit), positions in grouped.items()
    ]


def _foreign(kinds: set[str], role: Role) -> set[str]:
    said = {kind: set(unit_words(kind)) for kind in kinds}
    foreign = {kind for kind in kinds if said[kind] & NOT_ELECTRIC_ENERGY}
    if role == "direction":
        # `Water` or `Sewer` may be the department whose electric account it is.
        has_electric = any(some & {"electric", "electricity", "kwh"} for some in said.values())
        foreign = {
            kind
            for kind in foreign
            if (has_electric or "gas" in said[kind])
            and (
                flow_of(_less_units(kind)) or said[kind] <= NOT_ELECTRIC_ENERGY | _COMMODITY_FILLER
            )
        }
    units = {kind: unit_within(kind) for kind in kinds - foreign}
    if any(unit and not unit.is_power for unit in units.values()):
        foreign |= {kind for kind, unit in units.items() if unit and unit.is_power}
    return foreign


def _less_units(text: str) -> str:
    return " ".join(word for word in words(text) if word not in NOT_ELECTRIC_ENERGY)


def _units(table: Table) -> list[Unit | None] | None:
    column = table.layout.get("unit") or table.layout.get("direction")
    if column is None:
        return None
    cells = table.columns[column.index]
    units = {cell: unit_within(cell) for cell in set(cells)}
    headed = [flow.unit for role in ("in_kwh", "out_kwh") if (flow := table.layout.get(role))]
    if not any(units.values()) and (column.role == "direction" or any(headed)):
        return None  # `Unit` may be a flat or a generator.
    if column.role == "unit":
        unknown = [cell for cell, unit in units.items() if unit is None and tidy(cell)]
        table.problems_in(column, dict.fromkeys(unknown, "is not Wh, kWh, MWh or kW"))
    return list(map(units.__getitem__, cells))


def _directions(table: Table) -> list[Role | None] | None:
    """Only a table with one column of figures can leave their direction to the rows."""
    figures = table.layout.get("in_kwh")
    if figures is None or figures.rank == OWN_NAME or "out_kwh" in table.layout:
        return None
    named = {c.index: c for c in table.header.columns if c.role in ("direction", "unit")}
    taken = {column.index for column in table.layout.values()} - named.keys()
    for index in sorted(set(range(len(table.columns))) - taken, key=lambda at: at not in named):
        cells = table.columns[index]
        kinds = set(cells)
        if len(kinds) > _MOST_KINDS:
            continue
        roles = {kind: _direction(kind, may_be_code=index in named) for kind in kinds}
        is_chosen = index in named and named[index].rank == CHOSEN
        if index in named and "direction" in words(named[index].header) and any(map(tidy, kinds)):
            roles = {kind: roles[kind] or _GREEN_BUTTON_CODES.get(tidy(kind)) for kind in kinds}
            is_chosen |= figures.rank < PRECISE  # An unknown word there may mean Out Energy.
        if not is_chosen and not set(roles.values()) & {"out_kwh", "net_kwh"}:
            continue
        if index in named:
            unknown = [kind for kind, role in roles.items() if role is None]
            table.problems_in(named[index], dict.fromkeys(unknown, "is not Delivered or Received"))
        elif None in roles.values() or (
            len(set(roles.values())) == 1 and _is_a_name(kinds, figures)
        ):
            continue
        return list(map(roles.__getitem__, cells))
    return None


def _direction(kind: str, may_be_code: bool) -> Role | None:
    if flow := flow_of(kind):
        return flow.role
    said = [word for word in unit_words(kind) if word != "kwh"]
    if not may_be_code or len(said) > 1:
        return None
    return _CODES.get(said[0].removeprefix("kwh")) if said else "in_kwh" if tidy(kind) else None


def _is_a_name(kinds: set[str], figures: Column) -> bool:
    """Whether a word on every row is rather what the site is called, such as `Solar`."""
    if all((flow := flow_of(kind)) and flow.rank == PRECISE for kind in kinds):
        return False
    return figures.rank > VAGUE or all(words(kind) in (["solar"], ["pv"]) for kind in kinds)
