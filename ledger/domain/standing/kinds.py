"""Each kind of notice: its article, and the particulars that it needs and may have."""

from typing import NamedTuple

from ledger.domain.notices import Kind
from ledger.domain.terms import CHANGE_OF_LAW_ARTICLE, NOTICES_ARTICLE, Form


class Shape(NamedTuple):
    article: str | dict[Form, str]
    needs: tuple[str, ...] = ()
    may_have: tuple[str, ...] = ()

    def article_on(self, form: Form) -> str:
        return self.article if isinstance(self.article, str) else self.article[form]


SHAPES: dict[Kind, Shape] = {
    "battery": Shape("II", may_have=("account",)),
    "attestation": Shape("II"),
    "battery-removed": Shape("II", may_have=("of",)),
    "interconnection": Shape("III"),
    "issued": Shape("III"),
    "signed": Shape("III"),
    "extension": Shape("III", ("takes_effect",)),
    "commercial-operation": Shape("III", may_have=("takes_effect",)),
    "operating": Shape("III"),
    "contact": Shape(NOTICES_ARTICLE, may_have=("contact", "designees", "takes_effect")),
    "account-closed": Shape("IV.E", ("account",), ("takes_effect",)),
    "assignment": Shape("X", ("assignee", "basis")),
    "consent": Shape("X", may_have=("of",)),
    "insolvency": Shape("X", may_have=("assignee",)),
    "reimbursed": Shape("X", may_have=("of",)),
    "bankruptcy": Shape("XI"),
    "breach": Shape("XI"),
    "curing": Shape("XI", may_have=("of",)),
    "efforts-ended": Shape("XI", may_have=("of",)),
    "cure": Shape("XI", may_have=("of",)),
    "capacity": Shape("XI", ("capacity_kw",)),
    "termination": Shape("XI", may_have=("takes_effect", "ground")),
    "change-of-law": Shape(CHANGE_OF_LAW_ARTICLE, may_have=("takes_effect",)),
}

# A field of the event, and what the agreement file and the command line call it.
PARTICULARS = {
    "takes_effect": "effective",
    "account": "account",
    "capacity_kw": "kw",
    "assignee": "assignee",
    "basis": "basis",
    "ground": "ground",
    "contact": "contact",
    "designees": "designees",
    "of": "of",
}
