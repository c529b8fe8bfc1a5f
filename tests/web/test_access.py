import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from neb import Ledger, Refused
from neb.web import server
from neb.web.access import Access
from neb.web.api.views import VIEWS
from neb.web.app import QUICK_THREADS
from neb.web.explorer import Abandoned, Explorer
from neb.web.pages import PAGES
from neb.web.snapshot import Snapshot
from tests.support.postgres import wait_until
from tests.web.serving import see

TOKEN = "correct horse: bättery"
ROUTES = [
    *(route.path for route in (*PAGES, *VIEWS)),
    *("/api", "/api/openapi.json", "/static/page.css", "/static/icon.svg", "/nowhere"),
]


@pytest.mark.parametrize(
    "options", [["--host", "0.0.0.0"], ["--host", "::"], ["--host", ""], ["--allow-host", "a.test"]]
)
def test_it_does_not_start_beyond_loopback_without_a_token(neb, monkeypatch, options):
    monkeypatch.delenv("NEB_TOKEN", raising=False)
    monkeypatch.setattr(server, "listen", lambda *_: pytest.fail("It began to listen."))
    result = neb("serve", *options)
    assert result.status == 2
    assert "needs a token" in result.text


@pytest.mark.parametrize("token", ["", " ", "two\nlines"])
def test_a_token_that_no_header_could_carry_is_refused(token):
    with pytest.raises(Refused, match="one line"):
        Access("0.0.0.0", token)


def test_a_port_that_is_taken_is_refused_in_words(neb):
    with server.listen("127.0.0.1", 0) as taken:
        result = neb("serve", "--port", taken.getsockname()[1])
    assert result.status == 2
    assert "Choose another --host or --port" in result.text


def test_with_a_token_no_route_answers_without_it(town_file, serve):
    client = serve(Ledger(town_file), Access("0.0.0.0", TOKEN))
    wrong = [b"", b"Bearer", b"Bearer correct", b"Basic !", b"Basic \xff", TOKEN.encode()]
    for path in ROUTES:
        for method, header in zip(("HEAD", "POST", *["GET"] * 4), wrong, strict=True):
            response = client.request(method, path, headers={"authorization": header})
            assert response.status_code == 401, (path, header)
    assert client.get("/", params={"token": TOKEN}).status_code == 401
    assert client.get("/", auth=(TOKEN.partition(":")[0], "")).status_code == 401
    assert "Basic" in client.get("/").headers["www-authenticate"]


def test_the_token_works_as_a_bearer_and_as_a_browsers_password(town_file, serve):
    client = serve(Ledger(town_file), Access("0.0.0.0", TOKEN))
    bearer = {"authorization": f"Bearer {TOKEN}".encode()}
    assert len(client.get("/api/balance", headers=bearer).json()) == 6
    assert "Town of Tidewater" in client.get("/", auth=("anyone", TOKEN)).text


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("LOCALHOST", 200),
        ("[::1]:8000", 200),
        ("stranger.test", 400),
        ("localhost.stranger.test", 400),
        ("127.0.0.1.stranger.test", 400),
        ("localhost@stranger.test", 400),
        ("192.0.2.1", 400),
        ("", 400),
    ],
)
def test_on_loopback_only_its_own_names_are_answered(town, host, status):
    assert town.get("/api/balance", headers={"host": host}).status_code == status


def test_beyond_loopback_addresses_and_the_names_given_are_answered():
    access = Access("0.0.0.0", TOKEN, ["Books.Town.test"])
    assert access.knows_host(b"192.0.2.1:8000")
    assert access.knows_host(b"books.town.test")
    assert not access.knows_host(b"stranger.test")


def test_every_answer_carries_the_policy(town):
    answers = [town.get(path) for path in ("/", "/api/balance", "/nowhere", "/lot?lot=x")]
    answers += [town.post("/"), town.get("/", headers={"host": "stranger.test"})]
    assert [answer.status_code for answer in answers] == [200, 200, 404, 400, 405, 400]
    for answer in answers:
        policy = answer.headers["content-security-policy"]
        assert policy.startswith("default-src 'none'")
        assert "unsafe" not in policy
        assert answer.headers["x-content-type-options"] == "nosniff"


def test_head_is_get_without_the_body(town):
    head, get = town.head("/api/balance"), town.get("/api/balance")
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == str(len(get.content))


def test_a_request_cannot_write(ledger, small):
    with Snapshot(ledger._desk.database) as snapshot, pytest.raises(Refused, match="only reads"):
        snapshot.writing(alone=False)


def test_slow_requests_however_many_do_not_hold_up_a_page(small, client, monkeypatch):
    begun, release, verify = threading.Event(), threading.Event(), Explorer.verify

    def held(explorer, **asked):
        begun.set()
        release.wait(120)
        return verify(explorer, **asked)

    monkeypatch.setattr(Explorer, "verify", held)
    with ThreadPoolExecutor(QUICK_THREADS + 1) as visitors:
        slow = [visitors.submit(client.get, "/api/verify") for _ in range(QUICK_THREADS + 1)]
        try:
            assert begun.wait(120)
            assert see(client, "/agreement").tile("In the bank") == "160 kWh"
            assert not any(future.done() for future in slow)
        finally:
            release.set()
    assert [future.result().json() for future in slow] == [[]] * len(slow)


def test_work_stops_when_its_visitor_has_gone(small, client, monkeypatch):
    stopped = threading.Event()

    def endless(explorer, **asked):
        try:
            wait_until(lambda: not list(explorer.balance()))
        except Abandoned:
            stopped.set()
            raise

    monkeypatch.setattr(Explorer, "verify", endless)
    with pytest.raises(httpx.ReadTimeout):
        client.get("/api/verify", timeout=httpx.Timeout(60, read=0.5))
    assert stopped.wait(120)


def test_a_fault_shows_no_traceback(small, client, monkeypatch, capsys):
    monkeypatch.delenv("NEB_DEBUG", raising=False)
    monkeypatch.setattr(Explorer, "partners", lambda *_: 1 / 0)
    page = see(client, "/agreement", 500)
    assert "This is a fault in neb" in page.text
    assert "ZeroDivisionError" not in page.text
    assert "Traceback" not in capsys.readouterr().err


def test_the_command_serves_until_interrupted_and_logs_no_token(town_file, monkeypatch):
    monkeypatch.setenv("NEB_TOKEN", "a-long-and-secret-token")
    command = [sys.executable, "-m", "neb", "--ledger", town_file, "serve", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            said = process.stdout.readline()
            with httpx.Client(base_url=said.split()[-1], trust_env=False, timeout=120) as client:
                assert client.get("/?token=a-long-and-secret-token").status_code == 401
                assert client.get("/api/balance", auth=("", "a-long-and-secret-token")).json()
            process.send_signal(signal.SIGINT)
            said += process.communicate(timeout=120)[0]
        finally:
            process.kill()
    assert process.returncode == 0
    assert "http://127.0.0.1:" in said
    assert "secret" not in said
    assert "Traceback" not in said


def test_help_does_not_load_the_web_framework():
    script = (
        "import sys, contextlib, neb.cli\n"
        "with contextlib.suppress(SystemExit): neb.cli.main(['--help'])\n"
        "sys.exit(bool({'litestar', 'uvicorn', 'jinja2'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, "serve" in done.stdout) == (0, True)
