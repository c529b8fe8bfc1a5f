"""What is particular to PostgreSQL: URLs, passwords, roles and locks."""

import logging
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from ledger.store.connect import database_at
from ledger.store.log import Log
from neb import Ledger, Refused
from tests.store.county import answers, events, rows
from tests.support import postgres
from tests.support.postgres import PASSWORD_ROLE, PostgresStore, fresh_name, server, wait_until


@pytest.fixture
def store():
    return PostgresStore()


@pytest.fixture(autouse=True)
def only_our_server(monkeypatch):
    """A malformed URL that slipped through must fail its test, not reach some other host."""
    folder, psycopg = str(server().socket_folder), pytest.importorskip("psycopg")
    connect = psycopg.connect

    def checked(conninfo, **options):
        assert psycopg.conninfo.conninfo_to_dict(conninfo)["host"].startswith(folder)
        return connect(conninfo, **options)

    monkeypatch.setattr(psycopg, "connect", checked)


def new_database(settings=""):
    name = fresh_name()
    server().sql(f"CREATE DATABASE {name} {settings}")
    return name


def test_every_form_of_url_reaches_the_same_ledger(county):
    name, folder = new_database(), str(server().socket_folder)
    host, nowhere = quote(folder, safe=""), quote(f"{folder}/nowhere", safe="")
    Ledger(server().url(name)).import_files(county.first)
    for url in (
        f"postgres://postgres@{host}/{name}",
        f" PostgreSQL://postgres:@{host}:5432/{name}\n",
        f"postgresql:///{name}?host={folder}&user=postgres&port=5432&password=un@sked",
        f"postgresql://?dbname={name}&host={folder}&user=postgres",
        f"postgresql://postgres@{nowhere},{host}/{name}?target_session_attrs=read-write",
        f"postgresql://postgres@{host}/{name}?sslmode=disable&options=-c%20timezone%3DAsia/Tokyo",
    ):
        assert len(list(Ledger(url).balance())) == 15, url


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("postgres://ann:pw@localhost:6432/neb?sslmode=require", "ann@localhost:6432/neb"),
        ("postgresql://localhost/neb?password=pw&sslpassword=pw", "localhost/neb"),
        ("postgresql://ann:p%40w@[::1]:5433/neb", "ann@/neb?host=::1&port=5433"),
        ("postgresql://ann:p?w@/neb?host=/run/db", "ann@/neb?host=/run/db"),
        ("postgresql://?service=books", "/?service=books"),
    ],
)
def test_a_ledgers_name_tells_where_it_is_and_no_more(url, name):
    assert database_at(url).name == f"postgresql://{name}"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://guarded:xyzzy@{host}/postgres",
        "postgresql://guarded@{host}/postgres?password=xyzzy",
        "postgresql://guarded@{host}/postgres?pass%77ord=xyzzy",
        "postgresql://postgres:xyzzy@{host}/absent",
        "postgresql://postgres:xyzzy@{host}/postgres",
        "postgresql://postgres:xyzzy@{host}%2Fnowhere/postgres",
        "postgresql://postgres:xyzzy@{host}/postgres?sslmode=perhaps",
        "postgresql://postgres:xyzzy@{host}/postgres?connect_timeout=soon",
        "postgresql://postgres:xyzzy@{host}/postgres?unknown=1",
        "postgresql://postgres:xyzzy@{host}:port/postgres",
        "postgresql://postgres:xyzzy@[::1/postgres",
        "postgresql://postgres:xyzzy%zz@{host}/postgres",
        "postgresql://postgres:xyzzy%ff@{host}/postgres",
        "postgresql://postgres:xyzzy\udcff@{host}/postgres",
        "postgresql://postgres:xyzzy xyzzy@{host}/postgres",
        "postgresql://postgres:xyzzy@xyzzy@{host}/postgres",
        "postgresql://localhost:xyzzy/xyzzy@{host}/postgres",
        "postgresql://localhost:12/xyzzy@{host}/postgres",
        "postgresql://localhost:12/xyzzy?xyzzy@{host}/postgres",
        "postgresql://localhost:xyzzy",
        "postgresql://{host}?password=xyzzy@xyzzy",
        "postgresql://{host}/postgres?password=xyzzy&xyzzy",
        "postgresql://{host}/postgres&password=xyzzy",
        "postgresql:/postgres:xyzzy@{host}/postgres",
        "postgresql//postgres:xyzzy@{host}/postgres",
        "postgresql+psycopg://postgres:xyzzy@{host}/postgres",
        "'postgresql://postgres:xyzzy@{host}/postgres'",
        "postgres:xyzzy@localhost/postgres",
        "host={host} password=xyzzy",
    ],
)
def test_a_password_appears_in_no_message_log_or_traceback(url, neb, caplog, tmp_path):
    url = url.format(host=quote(str(server().socket_folder), safe=""))
    caplog.set_level(logging.DEBUG, logger="psycopg")
    result = neb("--ledger", url, "close")
    with pytest.raises(Refused) as refusal:
        Ledger(url).balance()
    assert result.status == 2
    told = [result.text, caplog.text, *traceback.format_exception(refusal.value)]
    assert "xyzzy" not in "".join(told)
    assert list(tmp_path.iterdir()) == []


def test_a_password_is_taken_from_the_url_or_the_environment(store, county, monkeypatch):
    store.server.sql(f"CREATE ROLE {PASSWORD_ROLE} LOGIN SUPERUSER PASSWORD 'p@ss/w%rd'")
    in_url = Ledger(store.url(f"{PASSWORD_ROLE}:p%40ss%2Fw%25rd"))
    in_url.import_files(county.first)
    assert [closing.periods for closing in in_url.close(jobs=2)] == [7] * 5
    with pytest.raises(Refused, match="password authentication failed"):
        Ledger(store.url(f"{PASSWORD_ROLE}:wrong")).balance()
    monkeypatch.setenv("PGPASSWORD", "p@ss/w%rd")
    assert list(Ledger(store.url(PASSWORD_ROLE)).balance()) == list(in_url.balance())


def test_stray_libpq_variables_cannot_lead_away_from_the_url(county, monkeypatch, tmp_path):
    name = new_database()
    with monkeypatch.context() as strays:
        for variable, value in {
            "PGHOST": str(tmp_path),
            "PGHOSTADDR": "not an address",
            "PGPORT": "1",
            "PGDATABASE": "postgres",
            "PGUSER": "nobody",
            "PGCLIENTENCODING": "LATIN1",
            "PGOPTIONS": "-c search_path=elsewhere -c default_transaction_read_only=on",
        }.items():
            strays.setenv(variable, value)
        Ledger(server().url(name), by="Łucja").import_files(county.first)
    query = "SELECT COUNT(DISTINCT originator_id) FROM public.stored_events"
    assert server().sql(query, database=name) == [(5,)]


def test_without_the_driver_the_user_is_told_what_to_install():
    program = "import sys; sys.modules['psycopg'] = None; from neb.cli import main; main()"
    arguments = ["--ledger", "postgresql://ann:xyzzy@/neb", "balance"]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "pip install '.[postgres]'" in done.stderr
    assert "xyzzy" not in done.stderr


@pytest.mark.parametrize("has_caches", [True, False])
def test_a_role_that_may_only_select_can_read_and_verify(store, county, has_caches):
    expected, role = answers(county.settle(store.ledger)), fresh_name()
    tables = "ledger_format, stored_events, source_files" + (", caches" if has_caches else "")
    store.sql(f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {store.schema} TO {role}")
    store.sql(f"GRANT SELECT ON {tables} TO {role}")
    auditor = Ledger(store.url(role))
    assert answers(auditor) == expected
    assert auditor.verify().ok
    with pytest.raises(Refused, match="does not let this role"):
        auditor.correct("cove-hall", end="2023-03-01", in_kwh=1, reason="Misread")


def test_a_role_that_owns_nothing_can_import_and_close(store, county):
    store.ledger.import_files(county.first)
    role = fresh_name()
    store.sql(f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {store.schema} TO {role}")
    store.sql(f"GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA {store.schema} TO {role}")
    store.sql(f"GRANT UPDATE ON caches TO {role}")
    assert county.settle(Ledger(store.url(role))).verify().ok
    assert {row.closed_through.isoformat() for row in store.ledger.balance()} == {"2024-03-01"}


def test_a_read_only_server_can_be_read_and_refuses_a_close(store, county):
    store.ledger.import_files(county.first)
    standby = Ledger(f"{store.location}%20-cdefault_transaction_read_only%3Don")
    assert list(standby.balance()) == list(store.ledger.balance())
    with pytest.raises(Refused, match="is read-only"):
        standby.close()


@pytest.mark.parametrize("table", ["stored_events", "source_files"])
def test_a_table_cannot_be_truncated(store, county, table):
    store.ledger.import_files(county.first)
    with pytest.raises(Exception, match="append-only"):
        store.sql(f"TRUNCATE {table}")


def test_ids_sort_by_bytes_and_accounts_are_found_through_their_index(store, county):
    store.ledger.import_files(county.first)
    assert store.sql("SELECT pg_collation_for(MIN(originator_id)) FROM stored_events") == [('"C"',)]
    store.sql("ANALYZE stored_events")
    with store.database.reading() as transaction:
        transaction.select("SELECT set_config('enable_seqscan', 'off', true)")
        Log(transaction).listings(["school"])
        scans = "SELECT pg_stat_get_xact_tuples_returned('listed_accounts'::regclass)"
        assert transaction.select(scans) == [(2,)]


def test_a_schema_may_have_any_name_and_unrelated_tables(county):
    name = new_database()
    server().sql('CREATE SCHEMA "Net.Billing"; CREATE TABLE "Net.Billing".notes ()', database=name)
    ledger = Ledger(f"{server().url(name)}&options=-csearch_path%3D%22Net.Billing%22")
    assert county.settle(ledger).verify().ok
    assert not database_at(server().url(name)).exists()


def test_a_database_that_cannot_hold_every_name_is_refused(county):
    name = new_database("ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
    with pytest.raises(Refused, match="ENCODING 'UTF8'"):
        Ledger(server().url(name)).import_files(county.first)


def test_commits_are_durable_though_the_server_is_set_otherwise():
    hasty = PostgresStore(options="%20-csynchronous_commit%3Doff")
    with hasty.database.writing(alone=False) as transaction:
        assert transaction.select("SELECT current_setting('synchronous_commit')") == [("on",)]


def test_closes_run_side_by_side_and_an_import_waits_for_them(store, county):
    store.ledger.import_files(county.first)
    with ThreadPoolExecutor(1) as threads:
        with store.database.writing(alone=False):
            assert [closing.periods for closing in store.ledger.close()] == [7] * 5
            importing = threads.submit(store.ledger.import_files, county.second)
            wait_until(lambda: store.sessions("wait_event = 'advisory'"))
        assert importing.result().recorded["correction"] == 1


def test_a_write_whose_failed_statement_was_ignored_is_not_reported_as_committed(store, county):
    store.ledger.import_files(county.first)
    with (
        pytest.raises(Refused, match="rolled the transaction back"),
        store.database.writing(alone=True) as transaction,
        pytest.raises(Refused, match="division by zero"),
    ):
        transaction.select("SELECT 1 / 0")


def test_a_dump_restores_to_the_same_ledger(store, county):
    county.settle(store.ledger)
    name = new_database()
    dump = store.server.program("pg_dump", "-Fc", "-n", store.schema, store.server.url())
    store.server.program("pg_restore", "--dbname", store.server.url(name), input=dump)
    original = rows(store), events(store)
    store.location = store.location.replace("/postgres?", f"/{name}?")
    assert (rows(store), events(store)) == original
    assert store.ledger.verify().ok
    assert store.ledger.correct("cove-hall", end="2023-03-01", in_kwh=1, reason="Misread").recorded


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail), ("", pytest.skip)])
def test_a_missing_server_fails_a_test_in_ci_and_skips_it_elsewhere(ci, outcome, monkeypatch):
    monkeypatch.setattr(postgres, "_started", lambda: OSError("no initdb"))
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as raised:
        server()
    assert raised.type is outcome.Exception
