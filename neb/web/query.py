"""A request's parameters, checked one by one so that a refusal can name the bad one."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import TypeVar
from urllib.parse import parse_qsl, quote, urlencode

from ledger.domain.refusal import Refused
from neb import values
from neb.formats import utc_text

T = TypeVar("T")


class BadParameter(Refused):
    status = 400

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name}: {cause}")
        self.name = name

    @classmethod
    @contextmanager
    def blamed(cls, name: str) -> Iterator[None]:
        """Lays a plain refusal to a parameter. A broken stream or database is not its fault."""
        try:
            yield
        except Refused as refusal:
            if type(refusal) is not Refused:
                raise
            raise cls(name, str(refusal)) from None


class NotFound(BadParameter):
    """The parameter is well formed, but names nothing in the ledger."""

    status = 404


class Query:
    def __init__(self, raw: bytes) -> None:
        self.given: dict[str, list[str]] = {}
        for name, value in parse_qsl(raw.decode(errors="replace"), keep_blank_values=True):
            self.given.setdefault(name, []).append(value)

    def get(self, name: str, convert: Callable[[str], T]) -> T | None:
        """`convert` raises ValueError, worded to follow the value."""
        if len(self.given.get(name, ())) > 1:
            raise BadParameter(name, "it is given more than once.")
        return next(iter(self.each(name, convert)), None)

    def each(self, name: str, convert: Callable[[str], T]) -> list[T]:
        converted = []
        for text in self.given.get(name, ()):
            try:
                converted.append(convert(text))
            except ValueError as error:
                raise BadParameter(name, f"{text[:60]!r} {error}.") from None
        return converted

    def need(self, name: str, convert: Callable[[str], T]) -> T:
        value = self.get(name, convert)
        if value is None:
            raise BadParameter(name, "it is missing.")
        return value

    def keep(self, is_kept: Callable[[str, str], bool]) -> None:
        kept = ((n, [v for v in own if is_kept(n, v)]) for n, own in self.given.items())
        self.given = {name: own for name, own in kept if own}


def whole(least: int, most: int = 10**9) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if text.isascii() and text.isdigit() and len(text) < 12 and least <= int(text) <= most:
            return int(text)
        raise ValueError(f"is not a whole number from {least:,} to {most:,}")

    return convert


def flag(text: str) -> bool:
    return values.one_of("true", "false")(text) == "true"


def month_or_day(text: str) -> str:
    """Checked, but left as the text that the views take."""
    values.month_or_day(text)
    return text


def url(path: str, parameters: Mapping[str, object]) -> str:
    """Names go in the query and never in the path, where a browser would resolve `..` and `/`."""
    pairs = [
        (name, parameter_text(one))
        for name, value in parameters.items()
        for one in (value if isinstance(value, list) else [value])
        if one is not None
    ]
    return f"{path}?{urlencode(pairs, safe=':', quote_via=quote)}" if pairs else path


def parameter_text(value: object) -> str:
    return utc_text(value) if isinstance(value, datetime) else str(value)
