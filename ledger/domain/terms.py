"""The two agreement forms, and the questions that they leave open."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Form = Literal["municipal", "single-owner"]

CAPACITY_LIMIT_KW = 4_999
HOURLY_CAP_WH = 4_999_000
DELIVERY_PERIOD_MONTHS = 20 * 12
MAX_CREDIT_LIFE_MONTHS = 120


class Terms(Struct, frozen=True, forbid_unknown_fields=True):
    """Always stored in full, so that a later change of default cannot change a ledger."""

    allocate: Literal["excess", "gross"] = "excess"
    cascade_bank: Literal["shared", "facility-only"] = "shared"
    credit_life_months: Annotated[int, Meta(ge=1, le=MAX_CREDIT_LIFE_MONTHS)] = 12
    expiry: Literal["nearest-bill", "anniversary"] = "nearest-bill"


TERM_CHOICES: dict[str, tuple[str, ...]] = {
    "allocate": ("excess", "gross"),
    "cascade_bank": ("shared", "facility-only"),
    "expiry": ("nearest-bill", "anniversary"),
}

# Most articles have one number on both forms. These do not.
NOTICES_ARTICLE: dict[Form, str] = {"municipal": "XIV", "single-owner": "XVI"}
CHANGE_OF_LAW_ARTICLE: dict[Form, str] = {"municipal": "XV", "single-owner": "XVII"}
DISPUTES_ARTICLE: dict[Form, str] = {"municipal": "XVI", "single-owner": "XII"}
