"""The options that settle an ambiguous file, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from ledger.domain.refusal import Refused
from neb import ReadOptions

PANEL = "When a file is ambiguous"


def _option(metavar: str | None, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=PANEL)


def _read_options(
    column: Annotated[
        list[str] | None, _option("NAME=HEADER", "Which column is which, as in in_kwh=Used.")
    ] = None,
    dates: Annotated[Literal["mdy", "dmy"] | None, _option(None, "Month or day first.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, _option(None, "The decimal mark.")] = None,
    unit: Annotated[str | None, _option("NAME", "Wh, kWh, MWh, or kW for mean power.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1252.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "Of local times. By default Maine's.")] = None,
    stamps: Annotated[
        Literal["start", "end"] | None, _option(None, "Which end of an interval a time marks.")
    ] = None,
    minutes: Annotated[int | None, _option("N", "An interval's length.")] = None,
) -> ReadOptions:
    return ReadOptions(
        columns=pairs("--column", column or [], "NAME=HEADER"),
        dates=dates,
        decimal=decimal,
        unit=unit,
        encoding=encoding,
        timezone=timezone,
        stamps=stamps,
        minutes=minutes,
    )


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the options above in place of the command's `options` parameter."""
    added = inspect.signature(_read_options).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *added.values())]

    def run(**given: Any) -> None:
        options = _read_options(**{name: given.pop(name) for name in added})
        command(options=options, **given)

    functools.update_wrapper(run, command)
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    setattr(run, "__signature__", inspect.Signature(parameters))  # noqa: B010
    return run


def pairs(option: str, given: list[str], shape: str) -> dict[str, str]:
    """From repeated `--option LEFT=RIGHT`."""
    found: dict[str, str] = {}
    for pair in given:
        left, equals, right = (side.strip() for side in pair.partition("="))
        if not (left and equals and right):
            raise Refused(f"{option} takes {shape}, not {pair!r}.")
        if left in found:
            raise Refused(f"{option} names {left} twice.")
        found[left] = right
    return found
