"""Keeping a native library's own output from the user."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_STANDARD_ERROR = 2
_redirecting = threading.RLock()  # The descriptor is the whole process's.


@contextmanager
def without_standard_error() -> Iterator[None]:
    """Rust writes a panic and its backtrace straight to the descriptor, past `sys.stderr`."""
    with _redirecting, ExitStack() as undo:
        with suppress(OSError):  # A service may have none.
            saved = os.dup(_STANDARD_ERROR)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, _STANDARD_ERROR)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), _STANDARD_ERROR)
        yield
