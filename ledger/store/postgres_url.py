"""A PostgreSQL URL as connection settings, and as a name that is safe to print."""

import re

import psycopg
from psycopg.conninfo import conninfo_to_dict

from ledger.domain.refusal import Refused

_DEFAULTS = {
    "connect_timeout": "10",
    "fallback_application_name": "neb",
    # A server that vanishes without closing its socket is given up on after a minute.
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}
_SHOWN = ("user", "host", "hostaddr", "port", "dbname", "service")
_STRAY_PASSWORD = re.compile(r"password\s*=", re.IGNORECASE)


def settings_of(url: str) -> dict[str, str]:
    """What the URL itself says. A malformed one is never quoted: any part may be the password."""
    settings = None if _is_ambiguous(url) else _parsed(url)
    if (
        settings is None
        or not re.fullmatch(r"[0-9,]*", settings.get("port", ""))
        or any(_STRAY_PASSWORD.search(v) for k, v in settings.items() if "password" not in k)
    ):
        raise Refused(
            "The ledger's URL is malformed, and is not shown since it may hold a password. Write "
            "it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=VALUE, and within a part "
            "write @ as %40, / as %2F, & as %26, = as %3D, a space as %20 and % as %25."
        )
    return settings


def name_of(settings: dict[str, str]) -> str:
    user, host, address, port, database, service = (settings.get(key, "") for key in _SHOWN)
    host = host or address
    is_plain = not re.search("[/,:@]", host)  # Not a socket's folder, a list or an IPv6 address.
    place = f"{host}{f':{port}' if port else ''}" if is_plain else ""
    options = {"service": service} | ({} if is_plain else {"host": host, "port": port})
    query = "&".join(f"{key}={value}" for key, value in options.items() if value)
    return f"postgresql://{user and f'{user}@'}{place}/{database}{query and f'?{query}'}"


def completed(settings: dict[str, str]) -> dict[str, str]:
    """libpq fills gaps from PG* variables, which must not lead away from a server that is named."""
    pinned = {}
    if "service" not in settings:
        pinned["options"] = ""
        if "host" in settings or "hostaddr" in settings:
            pinned |= {"host": "", "hostaddr": "", "port": "5432"}
    return _DEFAULTS | pinned | settings | {"client_encoding": "UTF8"}


def _parsed(url: str) -> dict[str, str] | None:
    try:
        return {key: str(value) for key, value in conninfo_to_dict(url).items()}
    except (psycopg.Error, ValueError):
        return None


def _is_ambiguous(url: str) -> bool:
    """Whether libpq might take a piece of an unescaped password for a host or a database."""
    authority, _, rest = url.partition("://")[2].partition("/")
    credentials = authority.rpartition("@")[0]
    return (
        "\0" in url
        or "@" in credentials
        or "@" in rest.partition("?")[0]
        or re.search(r"\?.*=", credentials) is not None
    )
