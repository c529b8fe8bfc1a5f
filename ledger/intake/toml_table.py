"""Typed access to a TOML file, where every complaint names its line."""

import re
import tomllib
from collections.abc import Callable, Collection
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypeVar

from ledger.domain.days import check_day
from ledger.domain.refusal import Problem, Problems, Refused, Source
from ledger.domain.text import check_name, check_text, suggestion
from ledger.intake.parts import TomlPart

T = TypeVar("T")
MAX_TOML_CHARACTERS = 2_000_000
MAX_DECIMALS = 12
MAX_NUMBER = 10**15

_HEADER = re.compile(r"\s*\[\[?\s*([\w.\-\"' ]+?)\s*\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*["']?([\w\-]+)["']?\s*[=.]""")
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


class Table:
    """A getter returns None for a key that is absent or wrong, and notes the problem."""

    def __init__(
        self, part: TomlPart, lines: list[str], problems: Problems, values: dict[str, Any]
    ) -> None:
        self.part, self.problems, self.values = part, problems, values
        self._lines = lines
        self._path = ""
        self._first = 0  # The index of the table's header line.

    @classmethod
    def parse(cls, part: TomlPart, problems: Problems) -> "Table":
        file, lines = part.source(1).file, part.text.split("\n")
        if len(part.text) > MAX_TOML_CHARACTERS:
            cause = f"a TOML file may hold at most {MAX_TOML_CHARACTERS:,} characters."
            raise Refused(Problem(cause, file))
        try:
            values = tomllib.loads(part.text, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            place = _PLACE.search(str(error))
            row = int(place[1]) if place and place[1] else len(lines) if place else None
            cause = _PLACE.sub("", str(error)) if place else "a value is too long or too nested"
            advice = "Text needs straight double quotes, and a date looks like 2023-01-31."
            raise Refused(
                Problem(f"this is not valid TOML: {cause}. {advice}", file, row)
            ) from None
        return cls(part, lines, problems, values)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def source(self, key: str | None = None) -> Source:
        """The line of a key, or else of the table."""
        for index in range(self._first + bool(self._path), len(self._lines)):
            if key is None or _HEADER.match(self._lines[index]):
                break
            if (found := _KEY.match(self._lines[index])) and found[1] == key:
                return self.part.source(index + 1)
        headers = self._headers(key) if key else []
        return self.part.source((headers[0] if headers else self._first) + 1)

    def refuse(self, key: str | None, cause: str) -> None:
        self.problems.at(self.source(key), cause)

    def expect(self, required: Collection[str], optional: Collection[str] = ()) -> None:
        known = [*required, *optional]
        where = f" in [{self._path}]" if self._path else ""
        for key in self.values:
            if key not in known:
                hint = suggestion(key, known) or f" The keys are {', '.join(known)}."
                self.refuse(key, f"unknown key {key!r}{where}.{hint}")
        for key in required:
            if key not in self.values:
                self.refuse(None, f"`{key}` is missing{where}.")

    def get(self, key: str, convert: Callable[[Any], T]) -> T | None:
        """`convert` raises ValueError, worded to follow the key's name."""
        if key not in self.values:
            return None
        try:
            return convert(self.values[key])
        except ValueError as error:
            self.refuse(key, f"`{key}` {str(error).removesuffix('.')}.")
            return None

    def table(self, key: str) -> "Table":
        """An empty one when it is absent."""
        values = self.get(key, as_table) or {}
        return self._child(key, values, self.source(key).row - 1)

    def tables(self, key: str, at_most: int | None = None) -> list["Table"]:
        values = self.values.get(key, [])
        if not isinstance(values, list) or not all(isinstance(v, dict) for v in values):
            self.refuse(key, f"write each `{key}` under a header with double brackets: [[{key}]].")
            return []
        if at_most is not None and len(values) > at_most:
            self.refuse(key, f"a file may hold at most {at_most:,} [[{key}]] tables.")
            return []
        headers = self._headers(key)
        if len(headers) < len(values):  # Written inline.
            headers = [self.source(key).row - 1] * len(values)
        return [self._child(key, v, first) for v, first in zip(values, headers, strict=False)]

    def _child(self, key: str, values: dict[str, Any], first: int) -> "Table":
        child = Table(self.part, self._lines, self.problems, values)
        child._path, child._first = f"{self._path}.{key}".lstrip("."), first
        return child

    def _headers(self, key: str) -> list[int]:
        path, found = f"{self._path}.{key}".lstrip("."), []
        for index in range(self._first + bool(self._path), len(self._lines)):
            if header := _HEADER.match(self._lines[index]):
                if header[1] == path:
                    found.append(index)
                elif self._path and not header[1].startswith(f"{self._path}."):
                    break
        return found


def as_table(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError("must be a table of keys and values")
    return value


def as_text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text in double quotes")
    return check_text(value)


def as_name(value: object) -> str:
    """An id, an account number or a person. TOML has no integer with a leading zero to lose."""
    return check_name(str(value) if type(value) is int else as_text(value))


def as_names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list):
        raise ValueError('must be a list, such as ["one", "two"]')
    return tuple(map(as_name, value))


def as_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false, without quotes")
    return value


def as_day(value: object) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"is {value}, which is no day of the calendar") from None
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError("must be a date, such as 2023-01-31")
    return check_day(value)


def as_number(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError("must be a number, without quotes or a unit")
    number = Decimal(value)
    if not number.is_finite() or number.copy_abs() >= MAX_NUMBER:
        raise ValueError("is out of range")
    if number != round(number, MAX_DECIMALS):
        raise ValueError(f"has more than {MAX_DECIMALS} decimals")
    return Decimal(f"{round(number, MAX_DECIMALS).normalize():f}")


def as_whole(lowest: int, highest: int) -> Callable[[object], int]:
    def convert(value: object) -> int:
        if type(value) is not int or not lowest <= value <= highest:
            raise ValueError(f"must be a whole number from {lowest} to {highest}")
        return value

    return convert


def as_choice(*choices: T) -> Callable[[object], T]:
    def convert(value: object) -> T:
        for choice in choices:
            if value == choice:
                return choice
        listed = " or ".join(f'"{choice}"' for choice in choices)
        raise ValueError(f"is {value!r}, but must be {listed}")

    return convert
