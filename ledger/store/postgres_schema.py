"""The tables of a PostgreSQL ledger, and the library's recorder that writes its events."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from eventsourcing.persistence import StoredEvent
from eventsourcing.postgres import PgStoredEvent, PostgresAggregateRecorder, PostgresDatastore
from psycopg import Connection
from psycopg.sql import SQL, Composed, Identifier
from psycopg.types.composite import CompositeInfo, register_composite

from ledger.domain.refusal import Refused
from ledger.store.chain import Sealed
from ledger.store.database import (
    ACCOUNT_OFFSET,
    CACHE_COLUMNS,
    FORMAT_VERSION,
    check_format,
)

Session = Connection[Any]

_TABLES = [
    # Ids sort by their bytes, as in SQLite, whatever the database's language.
    'ALTER TABLE stored_events ALTER originator_id TYPE text COLLATE "C"',
    "CREATE TABLE ledger_format (version integer NOT NULL)",
    f"INSERT INTO ledger_format VALUES ({FORMAT_VERSION})",
    'CREATE TABLE source_files (sha256 text COLLATE "C" PRIMARY KEY, '
    'name text COLLATE "C" NOT NULL, zlib bytea NOT NULL)',
    f"CREATE INDEX listed_accounts ON stored_events (substr(state, {ACCOUNT_OFFSET})) "
    "WHERE topic = 'AccountListed'",
    "CREATE OR REPLACE FUNCTION ledger_is_append_only() RETURNS trigger LANGUAGE plpgsql AS "
    "$$ BEGIN RAISE EXCEPTION 'The ledger is append-only.'; END $$",
    *(
        f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
        "FOR EACH STATEMENT EXECUTE FUNCTION ledger_is_append_only()"
        for table in ("stored_events", "source_files")
    ),
]
_CACHES = (
    'CREATE TABLE caches (stream text COLLATE "C", name text COLLATE "C", version bigint, '
    "head bytea, checksum bytea, body bytea, PRIMARY KEY (name, stream))"
)
# A reader may create nothing, so where the table is unusable its queries begin with this.
NO_CACHES = (
    f"WITH caches ({', '.join(CACHE_COLUMNS)}) AS "
    "(SELECT '', '', 0, ''::bytea, ''::bytea, ''::bytea WHERE false) "
)
# The catalog is queried, since `to_regclass` may answer from before a wait for a lock.
_SURVEY = """
    SELECT nspname::text, relname::text, relhasindex AND has_table_privilege(c.oid, 'SELECT'),
        ARRAY(
            SELECT attname::text FROM pg_attribute
            WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum
        )
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relname IN ('ledger_format', 'stored_events', 'source_files', 'caches')
        AND nspname = ANY (current_schemas(false))
    ORDER BY array_position(current_schemas(false), nspname)
"""


class Survey(NamedTuple):
    schema: str | None  # None when the search path names none that exists.
    has_ledger: bool
    has_caches: bool


def survey(name: str, session: Session) -> Survey:
    """Finds the ledger on the search path, and narrows the path to its schema."""
    tables = session.execute(_SURVEY).fetchall()
    stamped = next((schema for schema, table, _, _ in tables if table == "ledger_format"), None)
    schema = stamped or _value(session, "SELECT current_schema()::text")
    if schema is None:
        return Survey(None, has_ledger=False, has_caches=False)
    session.execute(SQL("SET LOCAL search_path = {}").format(Identifier(schema)))
    own = {table: (usable, columns) for where, table, usable, columns in tables if where == schema}
    if not own:
        return Survey(schema, has_ledger=False, has_caches=False)
    stamps = session.execute("SELECT * FROM ledger_format").fetchall() if stamped else []
    if len(stamps) != 1 or not isinstance(stamps[0][0], int):
        raise Refused(
            f"{name} has a table {min(own)}, but is not a ledger. Name another database or schema."
        )
    check_format(name, stamps[0][0])
    return Survey(schema, has_ledger=True, has_caches=own.get("caches") == (True, CACHE_COLUMNS))


def create_ledger(name: str, session: Session, schema: str) -> None:
    encoding = _value(session, "SHOW server_encoding")
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise Refused(
            f"{name} is in {encoding}, which cannot hold every name. Create the database with "
            "ENCODING 'UTF8'."
        )
    Recorder(session, schema).create()
    for statement in _TABLES:
        session.execute(statement)


def recreate_caches(session: Session) -> None:
    session.execute("DROP TABLE IF EXISTS caches")
    session.execute(_CACHES)


class _Datastore(PostgresDatastore):
    """Its pool is never opened: that takes no URL, and retries a failed login in the background."""

    def __init__(self, session: Session, schema: str) -> None:
        super().__init__("", "", "", "", "", schema=schema, originator_id_type="text")
        self._session = session

    def register_type_adapters(self) -> None:
        for name in self.db_type_names:
            if info := CompositeInfo.fetch(self._session, Identifier(self.schema, name)):
                register_composite(info, self._session, PgStoredEvent)
                self.psycopg_python_types[name] = PgStoredEvent


class Recorder(PostgresAggregateRecorder):
    """The library's table and insert, inside a transaction of ours.

    Unlike the application recorder it locks no table, so agreements are written side by side.
    """

    def __init__(self, session: Session, schema: str) -> None:
        super().__init__(_Datastore(session, schema))
        self._session = session
        # Sent as text, every byte of a row would be escaped three times over.
        self.insert_events_statement = Composed(
            [SQL(self.insert_events_statement.as_string(session).replace("(%s::", "(%b::"))]
        )

    def create(self) -> None:
        self._create_table(self._session.cursor())
        if not self.datastore.psycopg_python_types:  # The row type outlives dropped tables.
            self._session.execute(self.sql_create_statements[-1])

    def insert(self, events: Sequence[Sealed]) -> None:
        self._insert_stored_events(self._session.cursor(), cast("Sequence[StoredEvent]", events))


def _value(session: Session, sql: str) -> Any:
    return session.execute(sql).fetchall()[0][0]
