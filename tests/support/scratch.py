"""Ledgers for property tests, which cannot share a fixture between their examples."""

from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from neb import Ledger
from tests.support.books import dicts
from tests.support.shared import figures


class Scratch(Ledger):
    def __init__(self, folder):
        super().__init__(folder / "neb.db")
        self.folder = folder

    def take(self, **files):
        """Imports files, named as `reads_csv=...`."""
        paths = [self.folder / ".".join(name.rsplit("_", 1)) for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.write_text(text)
        return self.import_files(*paths)

    def figures(self, **asked):
        return figures(dicts(self.statement(**asked)))


@contextmanager
def scratch(through=None, **files):
    """A new ledger with the files imported and closed."""
    with TemporaryDirectory() as folder:
        ledger = Scratch(Path(folder))
        ledger.take(**files)
        assert [
            closing.failure for closing in ledger.close(through=through) if closing.failure
        ] == []
        yield ledger
