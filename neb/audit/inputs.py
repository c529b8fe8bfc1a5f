"""Opening the one file that an audit command is given."""

import os
from pathlib import Path
from typing import IO

from ledger.domain.refusal import Problem, Refused
from ledger.intake.files import gather
from ledger.intake.parts import InputFile

AnyPath = str | os.PathLike[str]


def opened(path: AnyPath) -> IO[bytes]:
    try:
        return Path(path).open("rb")
    except FileNotFoundError:
        raise Refused(Problem("There is no such file.", str(path))) from None
    except OSError as error:
        raise Refused(Problem(f"It cannot be read: {error.strerror}.", str(path))) from None


def small_file(path: AnyPath, limit_bytes: int, noun: str) -> bytes:
    with opened(path) as file:
        content = file.read(limit_bytes + 1)
    if len(content) > limit_bytes:
        cause = f"It is past the limit of {limit_bytes:,} bytes for a {noun}."
        raise Refused(Problem(cause, str(path)))
    return content


def one_file(path: AnyPath) -> InputFile:
    """A table or a TOML file, under the limits of an import."""
    if Path(path).is_dir():
        raise Refused(Problem("This is a folder. Name one file.", str(path)))
    return gather([path])[0]
