"""From what the user names to a database."""

import os
from pathlib import Path

from ledger.store.database import Database
from ledger.store.sqlite import SQLiteDatabase


def database_at(location: str | os.PathLike[str]) -> Database:
    return SQLiteDatabase(Path(location))
