"""Messages and progress, on standard error."""

import re
import shutil
import sys
import textwrap
import time

QUIET_SECONDS = 1.0
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Users' text must not move the cursor, change colours or reverse a line."""
    return _CONTROLS.sub(" ", text)


def width() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def wrapped(text: str, columns: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        columns,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def tell(*messages: str) -> None:
    """A message stays on one line unless a person is reading, so that logs can be searched."""
    for message in messages:
        lines = wrapped(message, width(), "  ") if sys.stderr.isatty() else [printable(message)]
        print(*lines, sep="\n", file=sys.stderr)


class ProgressLine:
    """Silent for short work. A terminal gets one line, redrawn; a log gets a line now and then."""

    def __init__(self) -> None:
        self._is_drawn = False
        self.restart()

    def restart(self) -> None:
        self._due = time.monotonic() + QUIET_SECONDS

    def __call__(self, doing: str, done: int, total: int) -> None:
        if done == total:
            self.clear()
        elif (now := time.monotonic()) >= self._due:
            text = f"{doing}: {done:,} of {total:,} ({done * 100 // total}%)"
            self._is_drawn = sys.stderr.isatty()
            sys.stderr.write(f"\r\x1b[K{text}" if self._is_drawn else f"{text}\n")
            sys.stderr.flush()
            self._due = now + (0.1 if self._is_drawn else 3)

    def clear(self) -> None:
        if self._is_drawn:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
            self._is_drawn = False
