"""A real server on a free loopback port, and a reader for its pages."""

import threading
from contextlib import contextmanager

import httpx
from lxml import html

from neb.web import server
from neb.web.access import Access
from neb.web.app import create_app


@contextmanager
def served(ledger, access=None):
    """Yields a client. Whatever `access` believes, the port is on loopback."""
    running = server.server_for(create_app(ledger, access or Access()))
    with server.listen("127.0.0.1", 0) as listener:
        url = server.url_of(listener)
        thread = threading.Thread(target=running.run, args=([listener],), daemon=True)
        thread.start()
        try:
            options = {"follow_redirects": True, "trust_env": False, "timeout": 120}
            with httpx.Client(base_url=url, **options) as client:
                yield client
        finally:
            running.should_exit = True
            thread.join(timeout=60)
            assert not thread.is_alive(), "the server did not stop"


def words(element):
    return " ".join(element.text_content().split())


class Seen:
    """A page, as a reader finds things on it."""

    def __init__(self, response, status=200):
        assert response.status_code == status, f"{response.url}\n{response.text}"
        self.url, self.root = response.url, html.fromstring(response.text)
        self.text = words(self.root.body)

    def all(self, path):
        return self.root.xpath(path)

    def link(self, text, within="body"):
        scope = "//body" if within == "body" else f"//*[@id='{within}']"
        return next(a.get("href") for a in self.all(f"{scope}//a") if words(a) == text)

    def table(self, name):
        """Rows as dicts by heading, without second lines."""
        section = f"//section[@id='{name}']"
        headings = [words(cell) for cell in self.all(f"{section}//thead//th")]
        return [
            dict(zip(headings, map(_first_line, row), strict=True))
            for row in self.all(f"{section}//tbody/tr[not(@class='section')]")
        ]

    def tile(self, label):
        return " / ".join(map(words, self.all(f"//dt[.='{label}']/../dd")))


def _first_line(cell):
    return "".join(words(part) for part in cell if part.tag != "small")


def see(client, path, status=200, **parameters):
    return Seen(client.get(path, params=parameters or None), status)


def every_page(client, path, **parameters):
    """The pages of an API view, by following its Link headers."""
    response = client.get(path, params=parameters)
    while True:
        assert response.status_code == 200, response.text
        yield response.json()
        if "next" not in response.links:
            return
        response = client.get(response.links["next"]["url"])


def api_rows(client, view, **parameters):
    return [row for page in every_page(client, f"/api/{view}", **parameters) for row in page]


def crawl(client, start="/", most_of_a_kind=2):
    """Follows links, a few to each path with each set of parameter names. Yields the responses."""
    waiting, seen = [start], {}
    while waiting:
        link = httpx.URL(waiting.pop(0).partition("#")[0])
        kind = link.path, frozenset(link.params), link.params.get("table")
        own = seen.setdefault(kind, set())
        if link in own or len(own) == most_of_a_kind or not link.path.strip():
            continue
        own.add(link)
        response = client.get(link)
        yield response
        if response.headers["content-type"].startswith("text/html"):
            links = html.fromstring(response.text).xpath("//@href | //@src")
            waiting += [str(one) for one in links if not one.startswith("#")]
