"""The command line's options as query parameters. Each both checks a value and describes it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal

from ledger.domain.refusal import Refused
from ledger.domain.text import check_name
from neb import values
from neb.audit.scenarios import checked_terms
from neb.web.query import flag, month_or_day


@dataclass(frozen=True)
class Parameter:
    name: str
    convert: Callable[[str], object]
    description: str
    schema: dict[str, object] = field(default_factory=lambda: {"type": "string"})
    required: bool = False

    @property
    def repeats(self) -> bool:
        return self.schema["type"] == "array"


def _term(text: str) -> tuple[str, str]:
    name, value = _pair(text, "NAME=VALUE")
    try:
        checked_terms({name: value})
    except Refused as refusal:
        raise ValueError(f"is refused. {str(refusal).rstrip('.')}") from None
    return name, value


def _percent(text: str) -> tuple[str, Decimal]:
    account, percent = _pair(text, "ACCOUNT=PERCENT")
    return check_name(account), values.number(percent)


def _pair(text: str, shape: str) -> tuple[str, str]:
    left, _, right = (side.strip() for side in text.rpartition("="))
    if not (left and right):
        raise ValueError(f"is not {shape}")
    return left, right


_DATE: dict[str, object] = {"type": "string", "format": "date"}
_FLAG: dict[str, object] = {"type": "boolean", "default": False}
_LIST: dict[str, object] = {"type": "array", "items": {"type": "string"}}

AGREEMENT = Parameter("agreement", check_name, "Only this agreement.")
ACCOUNT = Parameter("account", check_name, "Only this account.")
ONE_ACCOUNT = Parameter("account", check_name, "The account to explain.", required=True)
AS_OF = Parameter(
    "as_of",
    values.any_day,
    "What had taken effect by the end of this day. By default everything.",
    _DATE,
)
LOOKING_FROM = Parameter("as_of", values.day, "The day to look from. By default today.", _DATE)
KNOWN_AT = Parameter(
    "known_at",
    values.instant,
    "Only what had been recorded by this instant, or by the end of this day. "
    "A time without an offset is Maine's.",
)
PERIOD = Parameter("period", month_or_day, "The month in which it ends (2023-03), or a day in it.")
MONTH = Parameter("month", values.month, "Only the bills of this month (2023-03).")
LINES = Parameter("lines", flag, "The lines behind the bills, in their place.", _FLAG)
EXPIRED = Parameter("expired", flag, "The lots that have expired, in their place.", _FLAG)
RESTATE = Parameter("restate", flag, "Every correction was known from the start.", _FLAG)
TERM = Parameter("term", _term, "Such as credit_life_months=11. Repeat it for each term.", _LIST)
PERCENT = Parameter(
    "percent",
    _percent,
    "Such as hall=60, from the first period. Repeat it for each account.",
    _LIST,
)

SCOPE = (AGREEMENT, ACCOUNT, AS_OF, KNOWN_AT)
