"""From what the user names to a database."""

import os
import re
from pathlib import Path

from ledger.domain.refusal import Refused
from ledger.store.database import Database
from ledger.store.sqlite import SQLiteDatabase

_POSTGRES = re.compile(r"\s*postgres(?:ql)?://", re.IGNORECASE)
# Taken for a path, a mistyped URL would put its password in messages and in a file's name.
_MEANT_AS_URL = re.compile(
    r"^\W*[a-z][\w+.-]+://|^\W*postgres[\w+]*(:|//)|^[^/\\]{2,}:.*@|//[^/]*:.*@|\bpassword\s*=",
    re.IGNORECASE,
)


def database_at(location: str | os.PathLike[str]) -> Database:
    """Connects to nothing yet."""
    text = os.fspath(location)
    if scheme := _POSTGRES.match(text):
        return _postgres(f"postgresql://{text[scheme.end() :].rstrip()}")
    if _MEANT_AS_URL.search(text):
        raise Refused(
            "A ledger is a file's path, or a URL that begins with postgresql://. This one is "
            "neither, and is not shown since it may hold a password."
        )
    return SQLiteDatabase(Path(text))


def _postgres(url: str) -> Database:
    try:
        from ledger.store.postgres import PostgresDatabase
    except ImportError as error:
        raise Refused(
            "A ledger in PostgreSQL needs its driver. In the project's folder, install it with "
            "`pip install '.[postgres]'`."
        ) from error
    return PostgresDatabase(url)
