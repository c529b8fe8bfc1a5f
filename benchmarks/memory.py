"""The peak memory of every command that opens the utility's ledger or files."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import neb, run
from benchmarks.shelf import Book, note
from benchmarks.web import serving_peak_bytes
from ledger.commands.jobs import cores


class _Call(NamedTuple):
    words: str  # As typed, where a word in capitals stands for a path or a name.
    ledger: str = "LEDGER"


# The calls of one line depend on each other. The lines run side by side, the slowest first.
_READING = [
    [_Call("export --out LOG"), _Call("restore LOG", "RESTORED")],
    [_Call("statement --as-of 2022-02-28 --format csv --out MONTH"), _Call("reconcile MONTH")],
    *(
        [_Call(words)]
        for words in (
            "whatif --term credit_life_months=11",
            "import --dry-run FILES",
            "trail --format json",
            "statement",
            "export --format beancount",
            "aging --format xlsx --out WORKBOOK",
            "reads",
            "bills",
            "provider",
            "calendar",
            "dispute list",
            "checkpoint --out CHECKPOINT",
            "inspect READS",
            "balance",
            "explain --account ACCOUNT",
            "evidence --agreement AGREEMENT --out BUNDLE",
        )
    ),
]
_WRITING = [
    _Call("correct --account ACCOUNT --end END --in-kwh 1 --reason Misread"),
    _Call("allocation request --agreement AGREEMENT --by Manager --cascade ACCOUNT"),
    _Call("notice breach --agreement AGREEMENT --text Late"),
    _Call("dispute open --agreement AGREEMENT --about Expiry"),
]


def every_command(book: Book, folder: Path) -> dict[str, int]:
    """Peak bytes by command. It ends by writing to the ledger, so it must come last."""
    meanings = _meanings(book, folder)

    def peaks_of(calls: list[_Call]) -> dict[str, int]:
        peaks = {}
        for words, ledger in calls:
            note(f"Measuring the memory of `{words}`")
            arguments = [meanings.get(word, word) for word in words.split()]
            peaks[words] = run(neb(Path(meanings[ledger]), *arguments)).peak_bytes
        return peaks

    peaks = {command: measured.peak_bytes for command, measured in book.runs.items()}
    with ThreadPoolExecutor(cores()) as threads:
        for found in threads.map(peaks_of, _READING):
            peaks |= found
    return peaks | {"serve": serving_peak_bytes(book)} | peaks_of(_WRITING)


def _meanings(book: Book, folder: Path) -> dict[str, str]:
    with (book.files / "reads.csv").open() as reads:
        last_end = [row for row in reads if row.startswith(f"{book.account},")][-1].split(",")[2]
    files = {
        "LOG": "log.jsonl",
        "RESTORED": "restored.db",
        "MONTH": "month.csv",
        "WORKBOOK": "aging.xlsx",
        "CHECKPOINT": "checkpoint.json",
        "BUNDLE": "bundle.zip",
    }
    return {word: str(folder / name) for word, name in files.items()} | {
        "LEDGER": str(book.ledger),
        "FILES": str(book.files),
        "READS": str(book.files / "reads.csv"),
        "ACCOUNT": book.account,
        "AGREEMENT": book.agreement,
        "END": last_end,
    }
