"""The routes, and the threads on which they are worked out."""

import asyncio
import os
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.resources import files
from typing import Any

from litestar import Litestar, Request, Response, get
from litestar.exceptions import HTTPException
from litestar.handlers import HTTPRouteHandler
from litestar.response import Stream
from litestar.types import ASGIApp

from ledger.domain.refusal import Refused
from neb import Ledger
from neb.web import trouble
from neb.web.access import Access, guarded
from neb.web.answers import Answer
from neb.web.api import openapi, rows
from neb.web.api.views import VIEWS
from neb.web.explorer import Abandoned, Explorer
from neb.web.pages import PAGES
from neb.web.query import Query
from projections.explorer.finder import Finder

# What reads the whole ledger has threads of its own, so that it can never take them all.
QUICK_THREADS, SLOW_THREADS = 32, 4
STATIC_TYPES = {"css": "text/css", "svg": "image/svg+xml"}

AnyRequest = Request[Any, Any, Any]
Work = Callable[[Explorer, Query], Answer]


def create_app(ledger: Ledger, access: Access) -> ASGIApp:
    workers = _Workers(ledger)
    routes = [
        *(workers.route(page.path, page.answer, page.is_slow) for page in PAGES),
        *(workers.route(view.path, partial(rows.answer, view), view.is_slow) for view in VIEWS),
        _fixed("/api", openapi.reference_page()),
        _fixed("/api/openapi.json", openapi.description()),
        *(
            _fixed(f"/static/{file.name}", Answer(file.read_bytes(), media_type))
            for file in (files("neb.web") / "static").iterdir()
            if (media_type := STATIC_TYPES.get(file.name.rpartition(".")[2]))
        ),
    ]
    app = Litestar(
        routes,
        openapi_config=None,  # Its pages load scripts from other hosts.
        logging_config=None,
        debug=False,
        pdb_on_exception=False,
        exception_handlers={Exception: _failed},
    )
    return guarded(app, access)


class _Workers:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._finder = ledger, Finder()
        self._quick = ThreadPoolExecutor(QUICK_THREADS)
        self._slow = ThreadPoolExecutor(SLOW_THREADS)

    def route(self, path: str, work: Work, is_slow: Callable[[Query], bool]) -> HTTPRouteHandler:
        @get(path, name=path)
        async def handler(request: AnyRequest) -> Response[Any]:
            query, abandoned = Query(request.scope["query_string"]), threading.Event()
            threads = self._slow if is_slow(query) else self._quick
            watch = asyncio.create_task(_until_gone(request))
            watch.add_done_callback(lambda _: abandoned.set())
            try:
                answer = await asyncio.wrap_future(
                    threads.submit(self._attempt, path, work, query, abandoned)
                )
            finally:
                watch.cancel()
            return _response(answer, request)

        return handler

    def _attempt(self, path: str, work: Work, query: Query, abandoned: threading.Event) -> Answer:
        try:
            with Explorer.of(self._ledger, self._finder, abandoned) as explorer:
                return work(explorer, query)
        except Refused as refusal:
            return trouble.refused(path, query, refusal)
        except Abandoned:
            return Answer(b"", "text/plain", 503)


async def _until_gone(request: AnyRequest) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _fixed(path: str, answer: Answer) -> HTTPRouteHandler:
    @get(path, name=path)
    async def handler(request: AnyRequest) -> Response[Any]:
        return _response(answer, request)

    return handler


def _failed(request: AnyRequest, error: Exception) -> Response[Any]:
    path = request.scope["path"]
    if isinstance(error, HTTPException) and error.status_code < 500:
        return _response(trouble.unrouted(path, error.status_code), request)
    if os.environ.get("NEB_DEBUG"):
        traceback.print_exception(error)
    else:
        print(f"A fault in neb at {path}: {error!r}. NEB_DEBUG=1 shows more.", file=sys.stderr)
    return _response(trouble.fault(path), request)


def _response(answer: Answer, request: AnyRequest) -> Response[Any]:
    headers = dict(answer.headers)
    if "link" in headers:  # Few clients resolve a relative one. The guard has checked the host.
        origin = f"{request.scope['scheme']}://{request.headers['host']}"
        headers["link"] = headers["link"].replace("</", f"<{origin}/")
    if isinstance(answer.body, bytes):
        return Response(
            answer.body, media_type=answer.media_type, status_code=answer.status, headers=headers
        )
    return Stream(answer.body, media_type=answer.media_type, headers=headers)
