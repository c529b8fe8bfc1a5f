"""The blocks that a report is made of, and their setting as a PDF by report.typ."""

import re
from collections.abc import Iterable
from decimal import Decimal
from importlib.resources import files
from typing import Literal

import msgspec
from msgspec import Struct

NIL = "\N{EN DASH}"
_INVISIBLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_BEYOND_THE_BUILT_IN_FONTS = re.compile("[\u0530-\u1dff\u2300-\U0010ffff]")


class Block(Struct, frozen=True, tag=True):
    pass


class Title(Block, frozen=True):
    text: str
    subtitle: str


class Heading(Block, frozen=True):
    text: str
    level: Literal[1, 2] = 1


class Paragraph(Block, frozen=True):
    text: str
    leads: bool = False  # Stays on the page of what follows.


class Question(Block, frozen=True):
    text: str


class Code(Block, frozen=True):
    text: str


class Particulars(Block, frozen=True):
    items: list[tuple[str, str]]


class Callout(Block, frozen=True):
    headline: str
    lines: list[str]


class Contents(Block, frozen=True):
    """Ends the first page."""


class Column(Struct, frozen=True):
    title: str
    kind: Literal["text", "figure", "code"] = "text"
    width: int = 0  # Its share of the spare room. With none it is as wide as its cells.


class Row(Struct, frozen=True):
    cells: list[str]
    style: Literal["plain", "marked", "heading", "total"] = "plain"


class Table(Block, frozen=True):
    columns: list[Column]
    rows: list[Row]
    caption: str = ""  # Repeated on each page.


class Series(Struct, frozen=True):
    name: str
    points: list[tuple[int, int]]
    marks: list[tuple[int, int]]


class Chart(Block, frozen=True):
    """Positions run from 0 to `scale`, rightwards and upwards."""

    scale: int
    unit: str
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]
    series: list[Series]
    band: tuple[int, int] | None  # The disputed periods.


def figure(amount: Decimal | None, places: int, *, signed: bool = False) -> str:
    if amount is None:
        return ""
    sign = "\N{MINUS SIGN}" if amount < 0 else "+" if signed and amount else ""
    return f"{sign}{abs(amount):,.{places}f}"


def places_for(amounts_kwh: Iterable[Decimal | None]) -> int:
    """Figures in one table line up, and none is ever rounded."""
    return 3 if any(amount and amount % 1 for amount in amounts_kwh) else 0


def to_pdf(blocks: Iterable[Block], *, title: str, author: str, footer: str) -> bytes:
    import typst

    report = {"title": title, "author": author, "footer": footer, "blocks": list(blocks)}
    text = msgspec.json.encode(_visible(msgspec.to_builtins(report))).decode()
    return typst.compile(
        files(__package__).joinpath("report.typ").read_bytes(),
        sys_inputs={"report": text},
        ignore_system_fonts=not _BEYOND_THE_BUILT_IN_FONTS.search(text),
    )


def _visible(value: object) -> object:
    """Users' text must not reverse a line or hide in it."""
    if isinstance(value, str):
        return _INVISIBLE.sub(" ", value)
    if isinstance(value, dict):
        return {key: _visible(inner) for key, inner in value.items()}
    return [_visible(inner) for inner in value] if isinstance(value, list | tuple) else value
