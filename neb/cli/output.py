"""Results, on standard output or in a file."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from ledger.domain.refusal import Refused
from neb.cli import session
from neb.cli.tables import Column, Row, table
from neb.cli.terminal import width, wrapped
from neb.files import replacing

R = TypeVar("R", bound=Struct)


class Title(str):
    """A line that a terminal shows in bold."""


def title(text: str) -> Iterator[str]:
    return map(Title, wrapped(text, width()))


def paragraph(text: str) -> list[str]:
    return wrapped(text, width())


def grid(columns: Sequence[Column], rows: Iterable[Row]) -> Iterator[str]:
    return table(columns, list(rows), width())


def say(lines: Iterable[str]) -> None:
    is_styled = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        session.progress.clear()
        text = f"\x1b[1m{line}\x1b[0m" if is_styled and isinstance(line, Title) else line
        if not text.isascii() and not encoding.lower().startswith("utf"):
            text = text.replace("─", "-").encode(encoding, "replace").decode(encoding)
        sys.stdout.write(f"{text}\n")


def show(
    kind: type[R],
    rows: Iterable[R],
    as_table: Callable[[Iterator[R]], Iterable[str]],
    format_name: str,
    out: Path | None,
    nothing: str = "There is nothing to show.",
) -> None:
    """`as_table` is given at least one row."""
    if format_name == "table":
        remaining = iter(rows)
        first = next(remaining, None)
        lines = paragraph(nothing) if first is None else as_table(chain([first], remaining))
        if out is None:
            say(lines)
        else:
            with replacing(out) as file:
                file.writelines(f"{line}\n".encode() for line in lines)
        return

    from neb.formats import WRITERS

    if out is not None:
        with replacing(out) as file:
            WRITERS[format_name](kind, rows, file)
    elif format_name == "xlsx" and sys.stdout.isatty():
        raise Refused("A workbook cannot be shown in a terminal. Add --out FILE.xlsx.")
    else:
        sys.stdout.flush()
        WRITERS[format_name](kind, rows, sys.stdout.buffer)
