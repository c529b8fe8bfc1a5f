"""Prints the tables of docs/performance.md."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import report
from benchmarks.measuring import Failed, cache_bytecode_in
from benchmarks.memory import every_command
from benchmarks.replay import count_events
from benchmarks.shelf import Book, Shelf, note
from benchmarks.speed import LINES

PARTS = [*LINES, "memory"]
FEWEST_AGREEMENTS = 100  # The smallest book is a hundredth of the largest.


def main() -> None:
    options, started = _options(), time.monotonic()
    with tempfile.TemporaryDirectory(prefix="neb-bench-", dir=options.folder) as folder:
        cache_bytecode_in(Path(folder, "bytecode"))
        shelf = Shelf(Path(folder), options.agreements)
        try:
            _measure(shelf, options.only)
        except Failed as failure:
            sys.exit(str(failure))
    print(f"The run took {(time.monotonic() - started) / 60:.1f} minutes.")


def _measure(shelf: Shelf, parts: list[str]) -> None:
    print(report.machine(), end="\n\n")
    shelf.warm_up()
    comparisons: list[report.Comparison] = []
    for name, line in LINES.items():
        if name in parts:
            note(f"Measuring {name}")
            comparisons += line(shelf)
    if parts == PARTS:
        print(_books_table({"town": shelf.town, "utility": shelf.whole}), end="\n\n")
    if comparisons:
        print(report.speed_table(comparisons), end="\n\n", flush=True)
    if "memory" in parts:
        print(report.memory_table(every_command(shelf.whole, shelf.folder)), end="\n\n")


def _books_table(books: dict[str, Book]) -> str:
    return report.table(
        ["book", "agreements", "events", "ledger file", "import", "close", "verify"],
        (
            [
                name,
                f"{book.agreements:,}",
                f"{count_events(book.ledger):,}",
                report.megabytes(book.ledger.stat().st_size),
                *(f"{run.seconds:.1f} s" for run in book.runs.values()),
            ]
            for name, book in books.items()
        ),
    )


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "--agreements", type=int, default=10_000, metavar="N", help="the size of the utility"
    )
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help=", ".join(PARTS)
    )
    parser.add_argument("--folder", type=Path, help="the disk to work on; by default $TMPDIR")
    options = parser.parse_args()
    if options.agreements < FEWEST_AGREEMENTS:
        parser.error(f"--agreements must be at least {FEWEST_AGREEMENTS}")
    if options.folder is not None and not options.folder.is_dir():
        parser.error(f"there is no folder {options.folder}")
    return options


if __name__ == "__main__":
    main()
