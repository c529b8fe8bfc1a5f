"""Units of energy and of mean power."""

from msgspec import Struct

from ledger.intake.cells.text import vocabulary, words


class Unit(Struct, frozen=True):
    name: str
    exponent: int  # The power of ten that gives watt-hours, or watts.
    is_power: bool = False


KWH = Unit("kWh", 3)
KW = Unit("kW", 3, is_power=True)
UNITS = {
    unit.name.lower(): unit
    for unit in (Unit("Wh", 0), KWH, Unit("MWh", 6), Unit("W", 0, True), KW, Unit("MW", 6, True))
}
NOT_ELECTRIC_ENERGY = vocabulary(
    "gas water steam sewer oil propane therm therms ccf mcf hcf cf btu mmbtu gal gallons m3 "
    "kvar kvarh var varh mvar mvarh kva kvah va vah reactive apparent volts voltage amps pf"
)
_SPELLED_OUT = (
    ("kilowatt", "kw"),
    ("kilo watt", "kw"),
    ("megawatt", "mw"),
    ("watt", "w"),
)


def unit_words(text: str) -> list[str]:
    """The text's words, with `kilowatt hours`, `kW-h` and the like as `kwh`."""
    spaced = f" {' '.join(words(text))} "
    for name, symbol in _SPELLED_OUT:
        spaced = spaced.replace(f" {name}s ", f" {symbol} ").replace(f" {name} ", f" {symbol} ")
    for apart in (" k w ", " k wh ", " m w ", " m wh "):
        spaced = spaced.replace(apart, f" {apart.replace(' ', '')} ")
    for symbol in ("kw", "mw", "w"):
        for hours in (" hours", " hour", " hrs", " hr", " h", "hs", "hr", "hrs"):
            spaced = spaced.replace(f" {symbol}{hours} ", f" {symbol}h ")
    return spaced.split()


def unit_named(text: str) -> Unit | None:
    return UNITS.get(" ".join(unit_words(text)))


def unit_within(text: str) -> Unit | None:
    """The one unit that the text mentions."""
    named = {UNITS[word] for word in unit_words(text) if word in UNITS}
    return named.pop() if len(named) == 1 else None
