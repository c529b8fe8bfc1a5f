import hashlib
import os
from pathlib import Path

import pytest

from ledger.domain.refusal import Refused
from ledger.intake.files import gather
from ledger.intake.limits import MAX_FILE_BYTES
from tests.intake.reading import CLEAN_BILLS


def test_a_folder_gives_its_inputs_by_name_and_equal_content_once(tmp_path: Path) -> None:
    inputs = {
        "agreement.txt": b'id = "town"\n',
        "export": CLEAN_BILLS.replace(",", "\t").encode("utf-16"),
        "mystery.csv": b"x,y\n1,2\n",
        "reads.csv": CLEAN_BILLS.encode(),
    }
    others = {
        "z copy.csv": CLEAN_BILLS.encode(),
        ".hidden.csv": b"a",
        "~$reads.xlsx": b"b",
        "README.md": b"c",
        "scan": b"%PDF-1.7",
        "letter.docx": b"PK\x03\x04",
        "notes.txt": b"Called on 1/19/2023, 2 times, about the bill for the hall.\nNo answer.\n",
        "books": b"SQLite format 3\0",
        "books-wal": b"d",
        "books-shm": b"e",
    }
    for name, content in (others | inputs).items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "expected").mkdir()
    files = gather([tmp_path, tmp_path / "reads.csv"])
    assert [(file.name, file.content) for file in files] == list(inputs.items())
    assert files[-1].sha256 == hashlib.sha256(CLEAN_BILLS.encode()).hexdigest()


def test_a_file_that_is_named_is_never_passed_over(tmp_path: Path) -> None:
    (tmp_path / "reads.md").write_text(CLEAN_BILLS)
    assert [file.name for file in gather([str(tmp_path / "reads.md")])] == ["reads.md"]


def test_every_unusable_path_is_listed_in_one_refusal(tmp_path: Path) -> None:
    (tmp_path / "empty").mkdir()
    os.mkfifo(tmp_path / "pipe.csv")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(Refused) as refusal:
        gather([tmp_path / name for name in ("missing.csv", "empty", "pipe.csv", "huge.csv")])
    causes = ["no such file", "holds no agreement", "not a regular file", "past the limit"]
    for problem, cause in zip(refusal.value.problems, causes, strict=True):
        assert cause in problem.cause
