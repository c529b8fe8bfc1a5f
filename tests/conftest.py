import json
import os
from typing import NamedTuple

import freezegun
import pytest
from hypothesis import HealthCheck, settings

from neb import Ledger
from neb.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=1000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
# A server of an earlier test may still be running. On a frozen clock its timers would never fire.
freezegun.configure(extend_ignore_list=["asyncio"])


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    @property
    def text(self):
        """Both streams, with lines joined up again."""
        return " ".join(f"{self.out} {self.err}".split())


@pytest.fixture
def ledger(tmp_path):
    return Ledger(tmp_path / "neb.db", by="Clerk")


@pytest.fixture
def write(tmp_path):
    """Writes files, named as `reads_csv=...`, and returns their paths."""

    def write(**files):
        paths = [tmp_path / ".".join(name.rsplit("_", 1)) for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.write_text(text, encoding="utf-8")
        return paths

    return write


@pytest.fixture
def run(ledger, write):
    """Imports files into `ledger` and closes it."""

    def run(**files):
        ledger.import_files(*write(**files))
        return ledger.close()

    return run


@pytest.fixture
def neb(tmp_path, monkeypatch, capsys):
    """The command line, in this process, on the same file as `ledger`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NEB_LEDGER", raising=False)
    monkeypatch.setenv("NEB_DEBUG", "1")
    monkeypatch.setenv("COLUMNS", "80")

    def neb(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Result(exit_.value.code or 0, *capsys.readouterr())

    return neb
