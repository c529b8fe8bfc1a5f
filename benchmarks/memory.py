"""The peak memory of every command that opens the utility's ledger or files."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from benchmarks.measuring import Failed, neb, peak_bytes, run
from benchmarks.shelf import Book, note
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
    return peaks | {"serve": _serving(book)} | peaks_of(_WRITING)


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


def _serving(book: Book) -> int:
    """While it lists the agreements, searches them all and shows one."""
    command = neb(book.ledger, "serve", "--port", "0")
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as server:
        try:
            words = (word for line in server.stdout or () for word in line.split())
            address = urlsplit(next((word for word in words if word.startswith("http")), ""))
            if address.port is None:
                raise Failed("`serve` did not start.")
            for page in ("/", f"/?q={book.account}", f"/agreement?agreement={book.agreement}"):
                browser = HTTPConnection("127.0.0.1", address.port)
                browser.request("GET", page)
                if (status := browser.getresponse().status) >= 400:
                    raise Failed(f"`serve` answered {page} with status {status}.")
                browser.close()
            return peak_bytes(server.pid)
        finally:
            server.kill()
