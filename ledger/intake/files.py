"""Paths to the files that an import reads."""

import hashlib
import os
import stat
from collections.abc import Sequence
from pathlib import Path

from ledger.domain.refusal import Problem, Problems
from ledger.intake.formats.kinds import is_passed_over
from ledger.intake.formats.unpack import HEAD_BYTES, TOO_LARGE
from ledger.intake.limits import MAX_FILE_BYTES
from ledger.intake.parts import InputFile


class _Unusable(Exception):
    """Why a path gives no file."""


def input_file(name: str, content: bytes) -> InputFile:
    # A name that the system could not decode would fail later, when it is stored as UTF-8.
    storable = name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return InputFile(storable, content, hashlib.sha256(content).hexdigest())


def gather(paths: Sequence[str | os.PathLike[str]]) -> list[InputFile]:
    """The files named, and those directly in the folders named, by name; equal content once."""
    problems = Problems()
    files: list[InputFile] = []
    pending = [Path(path) for path in reversed(paths)]
    while pending:
        path = pending.pop()
        try:
            if path.is_dir():
                pending += reversed(_inputs_in(path))
            else:
                files.append(_read(path))
        except FileNotFoundError:
            problems.add(Problem("There is no such file or folder.", str(path)))
        except OSError as error:
            place = error.filename or path
            problems.add(Problem(f"It cannot be read: {error.strerror}.", str(place)))
        except (_Unusable, ValueError) as error:
            problems.add(Problem(str(error), str(path)))
    problems.refuse_if_any()
    distinct: dict[str, InputFile] = {}
    for file in sorted(files, key=lambda file: (file.name, file.sha256)):
        distinct.setdefault(file.sha256, file)
    return list(distinct.values())


def _inputs_in(folder: Path) -> list[Path]:
    inputs = [path for path in sorted(folder.iterdir()) if _is_input(path)]
    if not inputs:
        raise _Unusable(
            "The folder holds no agreement or meter data. Folders inside it are not searched."
        )
    return inputs


def _is_input(path: Path) -> bool:
    if path.is_dir():
        return False
    try:
        head = _head(path)
    except (OSError, _Unusable):
        head = b"<"  # Unless its name excuses it, it is kept, to be refused when it is read.
    return not is_passed_over(path.name, head)


def _head(path: Path) -> bytes:
    _regular_size(path)
    # Closing a file drops this process's locks on it, so an open ledger is never touched.
    if is_passed_over(path.name, b"<"):
        return b""
    with path.open("rb") as stream:
        return stream.read(HEAD_BYTES)


def _regular_size(path: Path) -> int:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise _Unusable("It is not a regular file. Save its content to one.")
    return status.st_size


def _read(path: Path) -> InputFile:
    if _regular_size(path) > MAX_FILE_BYTES:
        raise _Unusable(TOO_LARGE)
    return input_file(path.name, path.read_bytes())
