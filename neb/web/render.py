"""Templates, and how figures and times are written in them."""

import re
from datetime import datetime
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ledger.domain.days import MAINE
from ledger.domain.text import counted, words
from neb.web.answers import Answer
from neb.web.query import parameter_text

MINUS = "\N{MINUS SIGN}"
_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")


def html(template: str, status: int = 200, **context: object) -> Answer:
    page = _TEMPLATES.get_template(f"{template}.html").render(context)
    return Answer(page.encode(errors="replace"), "text/html", status)


def drawing(macro: str, shape: object) -> Markup:
    """One of the charts, for a table's cell."""
    return Markup(getattr(_TEMPLATES.get_template("charts.html").module, macro)(shape))


def figure(value: Decimal | int, places: int = 0, signed: bool = False) -> str:
    """Never rounded: `places` only adds zeros."""
    exact = abs(Decimal(value))
    digits = f"{exact:,.{max(places, _places_of(exact))}f}"
    return (MINUS if value < 0 else "+" if signed and value else "") + digits


def _places_of(value: Decimal | int) -> int:
    return len(f"{Decimal(value):f}".partition(".")[2].rstrip("0"))


def kwh(value: Decimal, signed: bool = False, *, in_watt_hours: bool = False) -> Markup:
    """The watt-hours are set lighter, so that the eye finds the size first."""
    places = 3 if in_watt_hours or value % 1 else 0
    whole, point, fraction = figure(value, places, signed).partition(".")
    return (
        Markup('{}<span class="wh">.{}</span>').format(whole, fraction) if point else Markup(whole)
    )


def usd(value: Decimal, signed: bool = False) -> str:
    return re.sub(r"(?=\d)", "$", figure(value, 2, signed), count=1)


def clock(moment: datetime) -> str:
    return f"{moment.astimezone(MAINE):%Y-%m-%d %H:%M:%S %Z}"


def exactly(moment: datetime) -> str:
    """In Maine time, and fit to be typed back in."""
    local = moment.astimezone(MAINE)
    return (local if local.fold else local.replace(tzinfo=None)).isoformat(" ")


def prose(text: object) -> Markup:
    """Escaped, with no date left to break across two lines at a hyphen."""
    if isinstance(text, Markup):
        return text
    return Markup(_DATE.sub(r"<time>\g<0></time>", str(escape(text))))


_TEMPLATES = Environment(
    loader=PackageLoader("neb.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters.update(
    figure=figure,
    prose=prose,
    kwh=kwh,
    usd=usd,
    clock=clock,
    exactly=exactly,
    utc=parameter_text,
    words=words,
    counted=counted,
)
