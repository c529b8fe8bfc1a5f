"""Who is answered. The guard stands outside the application, so no route can slip past it."""

import base64
import hmac
import ipaddress
import re
import socket
from collections.abc import Iterable
from hashlib import sha256
from typing import cast

from litestar.types import ASGIApp, HTTPScope, Message, Receive, Scope, Send

from ledger.domain.refusal import Refused

POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]
_CHALLENGES = [
    (b"www-authenticate", b'Basic realm="neb", charset="UTF-8"'),
    (b"www-authenticate", b'Bearer realm="neb"'),
]
_HOST = re.compile(rb"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")


class Access:
    def __init__(
        self, host: str = "127.0.0.1", token: str | None = None, names: Iterable[str] = ()
    ) -> None:
        """`host` is the address listened on; `names` are others by which it may be called."""
        self._is_local = _is_loopback(host)
        extra = {name.lower().rstrip(".") for name in names}
        if token is not None and not (token.isprintable() and token and token == token.strip()):
            raise Refused("The token must be one line of text, with no space at either end.")
        # Another name means a proxy or a tunnel, and so other people.
        if token is None and (beyond := [n for n in (host, *extra) if not _is_loopback(n)]):
            raise Refused(
                f"Serving as {beyond[0]!r} would show the ledger to other machines, so it needs "
                "a token. Set NEB_TOKEN or give --token, or leave it on 127.0.0.1."
            )
        own = () if self._is_local else (host.lower(), socket.gethostname().lower())
        self._names = {*own, *extra}
        self._digest = None if token is None else sha256(token.encode()).digest()

    def knows_host(self, header: bytes) -> bool:
        """A stranger's page can point its own name at this machine, but not an address."""
        match = _HOST.fullmatch(header.lower())
        name = (match[1] or match[2]).decode().rstrip(".") if match else ""
        if _is_loopback(name) or name in self._names:
            return bool(name)
        return not self._is_local and _address(name) is not None

    def admits(self, authorization: bytes) -> bool:
        """A browser sends the token as the password of Basic, under any user name."""
        if self._digest is None:
            return True
        scheme, _, given = authorization.partition(b" ")
        if scheme.lower() == b"basic":
            try:
                given = base64.b64decode(given).partition(b":")[2]
            except ValueError:
                return False
        elif scheme.lower() != b"bearer":
            return False
        # Digests are of one length, so the time taken does not tell the token's either.
        return hmac.compare_digest(sha256(given.strip()).digest(), self._digest)


def guarded(app: ASGIApp, access: Access) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        request = cast(HTTPScope, scope)
        hosts = [value for name, value in request["headers"] if name == b"host"]
        if len(hosts) != 1 or not access.knows_host(hosts[0]):
            text = "The Host header does not name this server. `neb serve --allow-host` adds names."
            await _refuse(send_with_headers, 400, text, [])
        elif not access.admits(dict(request["headers"]).get(b"authorization", b"")):
            text = "A token is needed: as the password, with any user name, or as a Bearer header."
            await _refuse(send_with_headers, 401, text, _CHALLENGES)
        elif request["method"] not in ("GET", "HEAD"):
            await _refuse(send_with_headers, 405, "This is read-only.", [(b"allow", b"GET, HEAD")])
        else:
            # The server drops the body of an answer to HEAD.
            await app(cast(Scope, {**request, "method": "GET"}), receive, send_with_headers)

    return guard


async def _refuse(send: Send, status: int, text: str, headers: list[tuple[bytes, bytes]]) -> None:
    headers = [(b"content-type", b"text/plain; charset=utf-8"), *headers]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": f"{text}\n".encode(), "more_body": False})


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
