"""Listening on a port, and running the application there."""

import socket
import sys

import uvicorn
from litestar.types import ASGIApp

from ledger.domain.refusal import Refused

# SQLite gives up the interpreter's lock at every row, and beside a busy thread waits this long to
# get it back. At Python's default of 5 ms, a quick page would crawl while a slow one is computed.
SWITCH_INTERVAL_SECONDS = 0.000_05
GRACE_SECONDS = 2


def listen(host: str, port: int) -> socket.socket:
    try:
        options = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(options, key=lambda option: option[0])  # IPv4, given both.
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (")[0]
        raise Refused(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def server_for(app: ASGIApp) -> uvicorn.Server:
    """It logs no request, since an address names a customer's account."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        access_log=False,
        log_level="critical",
        server_header=False,
        timeout_graceful_shutdown=GRACE_SECONDS,
    )
    return uvicorn.Server(config)


def run(app: ASGIApp, listener: socket.socket) -> None:
    """Until interrupted."""
    sys.setswitchinterval(SWITCH_INTERVAL_SECONDS)
    server_for(app).run([listener])
