"""What a column's header means.

A header is understood only if every word of it is known. `Usage last year`, `Delivered $` and
`Previous reading` then need no list of their own to stay out of the ledger.
"""

from functools import lru_cache
from typing import Literal, get_args

from msgspec import Struct

from ledger.intake.cells.text import vocabulary
from ledger.intake.cells.units import UNITS, Unit, unit_words
from ledger.intake.cells.zones import ZONE_WORDS

Role = Literal[
    "account", "start", "end", "date", "time", "start_time", "end_time", "days", "minutes",
    "in_kwh", "out_kwh", "net_kwh", "demand_kw", "peak_kwh", "shoulder_kwh", "off_peak_kwh",
    "estimated", "agreement", "identified", "reason", "meter", "unit", "direction", "timezone",
]  # fmt: skip
ROLES: tuple[Role, ...] = get_args(Role)
FLOWS: tuple[Role, ...] = ("in_kwh", "out_kwh", "net_kwh")
TIME_OF_USE: tuple[Role, ...] = ("peak_kwh", "shoulder_kwh", "off_peak_kwh")
MOMENTS: tuple[Role, ...] = ("start", "end", "date", "time", "start_time", "end_time")

# Of two columns for one role, the higher rank is read.
DOUBTFUL, VAGUE, USUAL, PRECISE, OWN_NAME, CHOSEN = range(6)


class Meaning(Struct, frozen=True):
    role: Role
    rank: int
    unit: Unit | None = None


_NUMBER = vocabulary("number num nbr no # id")
_NAMES: dict[Role, tuple[frozenset[str], frozenset[str]]] = {  # A word it needs; those it allows.
    "account": (
        vocabulary("account acct acc accountnumber accountno accountid"),
        _NUMBER
        | vocabulary("utility customer service billing electric versant power cmp contract"),
    ),
    "meter": (vocabulary("meter serial mtr meterid meternumber"), _NUMBER | {"electric"}),
    "agreement": (vocabulary("agreement"), vocabulary("id")),
    "days": (
        vocabulary("days"),
        _NUMBER | vocabulary("of in the billing billed bill service period cycle total read"),
    ),
    "minutes": (
        vocabulary("duration length minutes mins min seconds"),
        vocabulary("interval of in s sec hours"),
    ),
    "estimated": (vocabulary("estimated estimate est"), vocabulary("is read actual or y n a e")),
    "identified": (vocabulary("identified"), vocabulary("date on day error")),
    "reason": (vocabulary("reason"), vocabulary("for correction adjustment of the")),
    "unit": (vocabulary("unit units uom measure"), vocabulary("of measurement usage energy")),
    "timezone": (vocabulary("timezone tz zone offset"), vocabulary("time utc")),
    "direction": (
        vocabulary("type direction flow channel commodity fuel register description service"),
        vocabulary("energy usage data name power of measurement"),
    ),
}
_READ_TYPES = ("read type", "reading type", "type of read", "read code", "read status", "quality")

_START = vocabulary(
    "start from begin beginning starting begins starts previous prior prev last hb opening first"
)
_END = vocabulary(
    "end to ending through thru until stop ends ended current present he closing this"
)
_CALENDAR = vocabulary("date dates day datetime timestamp time stamp period interval dt dttm ts")
_HOUR = vocabulary("hour hr he hb")
_METER_READ = vocabulary("read reading meter")
_WHICH_READ = vocabulary("previous prior prev last current present opening closing first this")
_MOMENT_FILLER = ZONE_WORDS | vocabulary(
    "service billing bill statement invoice usage cycle range of the and at local prevailing "
    "standard mm dd yy yyyy hh ss m d y iso unix epoch"
)

_IN = vocabulary(
    "in delivered del dlvd deliv import imports imported forward fwd purchased bought inflow taken"
)
_OUT = vocabulary(
    "out received rec recd rcvd recv export exports exported reverse rev returned sold outflow"
)
_USAGE = vocabulary("usage use used consumption consumed load")
_GENERATION = vocabulary("generation generated gen production produced output solar pv yield")
_SURPLUS = vocabulary("excess surplus backfeed injected")
_TARIFF_WORDS = vocabulary("peak offpeak onpeak midpeak shoulder weekend night overnight tier")
_QUANTITY = vocabulary("energy value quantity qty")
_ENERGY_FILLER = _QUANTITY | vocabulary(
    "total electric electricity meter metered actual interval period monthly daily hourly of the "
    "active real channel ch ac 1 2 system site"
)
_WITH_A_UNIT = vocabulary("amount power")
_MEAN = vocabulary("average avg mean demand")
_DEMAND = vocabulary("demand peak max maximum billed billing actual measured metered")
_TARIFF_PERIODS: tuple[tuple[str, Role], ...] = (
    ("off peak", "off_peak_kwh"),
    ("offpeak", "off_peak_kwh"),
    ("mid peak", "shoulder_kwh"),
    ("shoulder", "shoulder_kwh"),
    ("intermediate", "shoulder_kwh"),
    ("on peak", "peak_kwh"),
    ("onpeak", "peak_kwh"),
    ("peak", "peak_kwh"),
)
_TRANSFER = vocabulary("delivered received supplied sent fed")
_UTILITY = ("utility", "versant power", "versant", "cmp")
_CUSTOMER = ("customer", "you")
_PARTIES = {  # These settle the direction, whichever verb goes with them.
    **{f"to {party}": "out" for party in ("grid", *_UTILITY)},
    **{f"from {party}": "in" for party in ("grid", *_UTILITY)},
    **{f"to {party}": "in" for party in _CUSTOMER},
    **{f"from {party}": "out" for party in _CUSTOMER},
}
_VERBS_BY = {
    **{f"delivered by {party}": "in" for party in _UTILITY},
    **{f"received by {party}": "out" for party in _UTILITY},
    **{f"delivered by {party}": "out" for party in _CUSTOMER},
    **{f"received by {party}": "in" for party in _CUSTOMER},
}
NEVER_ENERGY = vocabulary(
    "$ € £ ¢ % usd dollars cents cost costs charge charges price rate rates amount per "
    "reading readings read reads register dial dials index cumulative lifetime ytd previous prior "
    "average avg"
)


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    said = unit_words(header)
    if not said:
        return None
    meaning = _named(said) or _moment(said) or _energy(said)
    # `Account` beside `Account number` is a name, and `Date` is everybody's word.
    if meaning and header.strip().lower() == meaning.role and "_" in meaning.role:
        return Meaning(meaning.role, OWN_NAME, meaning.unit)
    return meaning


def flow_of(text: str) -> Meaning | None:
    """The direction that a cell or title names, such as `Received` or `Electric usage`."""
    meaning = _energy([word for word in unit_words(text) if word not in ("surplus", "excess")])
    return meaning if meaning and meaning.role in FLOWS and meaning.rank > VAGUE else None


def speaks_of_out_energy(text: str) -> bool:
    said = set(unit_words(text))
    return bool(said & (_OUT | _GENERATION | _SURPLUS)) and not said & (NEVER_ENERGY | _CALENDAR)


def speaks_of_a_tariff_period(header: str) -> bool:
    said = set(unit_words(header))
    is_other = said & (NEVER_ENERGY | _OUT | _GENERATION | {"kw", "demand", "hours"})
    return bool(said & _TARIFF_WORDS) and not is_other


def speaks_only_of_generation(title: str) -> bool:
    said = set(unit_words(title))
    return bool(said & (_OUT | _GENERATION) - {"export", "exported"}) and not said & _USAGE


def speaks_of_a_mean(header: str) -> bool:
    return bool({"average", "avg", "mean"}.intersection(unit_words(header)))


def counts_hours(header: str) -> bool:
    return bool(_HOUR.intersection(unit_words(header)))


def counts_intervals(header: str) -> bool:
    return set(unit_words(header)) - _NUMBER == {"interval"}


def _named(said: list[str]) -> Meaning | None:
    if " ".join(said) in _READ_TYPES:
        return Meaning("estimated", VAGUE)
    for role, (needed, allowed) in _NAMES.items():
        if needed.intersection(said) and (needed | allowed).issuperset(said):
            is_number = role in ("account", "meter") and _NUMBER.intersection(said)
            return Meaning(role, PRECISE if is_number else USUAL)
    return None


def _moment(words: list[str]) -> Meaning | None:
    """Only the side is told here. Whether the column holds days or times, its cells tell."""
    said = set(words)
    if said == {"last", "day"}:
        return Meaning("end", USUAL)
    if words[-2:] == ["read", "on"]:
        said = said - {"on"} | {"date"}
    elif words[0] == "interval" and _NUMBER.issuperset(set(words[1:])) and "id" not in said:
        said = {"interval"}
    if said >= {"time", "period"}:  # As in `Energy delivered time period`.
        said -= _IN | _OUT | _USAGE | _QUANTITY
    if not said <= _START | _END | _CALENDAR | _HOUR | _METER_READ | _MOMENT_FILLER:
        return None
    starts, ends, names_a_time = said & _START, said & _END, said & (_CALENDAR | _HOUR)
    if not (starts or ends or names_a_time or said & {"read"}):
        return None
    role: Role = "date" if bool(starts) == bool(ends) else "start" if starts else "end"
    if not names_a_time and (said & _METER_READ or not said & (_START | _END) - _WHICH_READ):
        return Meaning(role, DOUBTFUL)  # `Previous read` may hold a date, or a dial's figure.
    if role == "date" and said & {"bill", "billing", "statement", "invoice"} and "date" in said:
        return Meaning(role, VAGUE)
    return Meaning(role, PRECISE if said & {"read", "reading", "service", "utc"} else USUAL)


def _energy(words: list[str]) -> Meaning | None:
    units = {UNITS[word] for word in words if word in UNITS}
    if len(units) > 1:
        return None
    unit = units.pop() if units else None
    said = _with_plain_directions([word for word in words if word not in UNITS])
    is_power = unit is not None and unit.is_power
    if (is_power or (unit is None and "demand" in said)) and _DEMAND.issuperset(said) and said:
        return Meaning("demand_kw", PRECISE if said == ["demand"] else USUAL, unit)
    period, rest = _tariff_period(said)
    rest -= (_WITH_A_UNIT if unit else set()) | (_MEAN if is_power else set())
    flow = _flow(rest, is_quantity=bool(unit or period or rest & _QUANTITY))
    if flow is None or (period and (flow[0] != "in_kwh" or is_power)):
        return None
    return Meaning(period or flow[0], flow[1], unit)


def _with_plain_directions(said: list[str]) -> list[str]:
    phrase = f" {' '.join(word for word in said if word != 'the')} "
    for words, direction in _VERBS_BY.items():
        phrase = phrase.replace(f" {words} ", f" {direction} ")
    for words, direction in _PARTIES.items():
        if f" {words} " in phrase:
            rest = phrase.replace(f" {words} ", " ").split()
            return [direction, *(word for word in rest if word not in _TRANSFER)]
    said = phrase.split()
    # In `Generation in kWh`, `in` is no direction.
    if said[-1:] == ["in"] and set(said[:-1]) & (_OUT | _GENERATION | {"net", "demand"}):
        return said[:-1]
    return said


def _tariff_period(said: list[str]) -> tuple[Role | None, set[str]]:
    phrase = f" {' '.join(said)} "
    for words, role in _TARIFF_PERIODS:
        if f" {words} " in phrase:
            return role, set(phrase.replace(f" {words} ", " ", 1).split())
    return None, set(said)


def _flow(said: set[str], is_quantity: bool) -> tuple[Role, int] | None:
    said = said - _ENERGY_FILLER - ({"grid"} if said & (_IN | _OUT) else set())
    if not said:
        return ("in_kwh", VAGUE) if is_quantity else None
    if "net" in said and said <= _USAGE | {"net"}:
        return "net_kwh", USUAL
    if said <= _IN | _USAGE:
        return "in_kwh", PRECISE if said & _IN else USUAL
    if said & _OUT and said <= _OUT | _GENERATION | {"usage"}:
        return "out_kwh", PRECISE
    return ("out_kwh", USUAL) if said <= _GENERATION else None
