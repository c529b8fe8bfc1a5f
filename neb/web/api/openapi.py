"""The API described: as OpenAPI 3.1 for programs, and as a page for people."""

from datetime import date, datetime
from importlib.metadata import version
from typing import Any

import msgspec

from neb.web.answers import MEDIA_TYPES, Answer
from neb.web.api.rows import DEFAULT_LIMIT, parameters_of
from neb.web.api.views import VIEWS, View
from neb.web.render import html
from neb.web.trouble import Problem

_SCHEMAS = "#/components/schemas/{name}"
_REFUSALS = {
    "400": "A parameter is malformed, repeated or unknown. The answer names it.",
    "404": "There is no such agreement or account, or no ledger yet.",
    "409": "An agreement's events are not as they were recorded.",
    "422": "The ledger does not hold what is needed to answer.",
    "503": "The database cannot be read.",
}


def description() -> Answer:
    kinds = [Problem, *(kind for view in VIEWS for kind in view.kinds)]
    _, schemas = msgspec.json.schema_components(
        kinds, schema_hook=_date_schema, ref_template=_SCHEMAS
    )
    document = {
        "openapi": "3.1.0",
        "info": {
            "title": "neb-ledger",
            "version": version("neb-ledger"),
            "description": "The command line's views, read-only. Figures are exact decimal text.",
        },
        "paths": {view.path: {"get": _operation(view)} for view in VIEWS},
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{"token": []}, {}],
    }
    return Answer(msgspec.json.encode(document), "application/json")


def reference_page() -> Answer:
    views = [(view, parameters_of(view), view.kind.__struct_encode_fields__) for view in VIEWS]
    return html("api", title="JSON API", views=views, refusals=_REFUSALS, limit=DEFAULT_LIMIT)


def _date_schema(kind: type) -> dict[str, Any]:
    """msgspec does not know a date while a frozen clock has put a subclass in its place."""
    if not issubclass(kind, date):
        raise NotImplementedError(kind)
    return {"type": "string", "format": "date-time" if issubclass(kind, datetime) else "date"}


def _operation(view: View) -> dict[str, Any]:
    kinds = [{"$ref": _SCHEMAS.format(name=kind.__name__)} for kind in view.kinds]
    rows = {"type": "array", "items": {"anyOf": kinds} if kinds[1:] else kinds[0]}
    problem = {"application/problem+json": {"schema": {"$ref": _SCHEMAS.format(name="Problem")}}}
    link = {"description": 'The next page, as rel="next".', "schema": {"type": "string"}}
    return {
        "operationId": view.name,
        "summary": view.summary,
        "parameters": [
            {
                "name": parameter.name,
                "in": "query",
                "description": parameter.description,
                "required": parameter.required,
                "schema": parameter.schema,
            }
            for parameter in parameters_of(view)
        ],
        "responses": {
            "200": {
                "description": "The same rows as on the command line.",
                "headers": {"Link": link},
                "content": {
                    MEDIA_TYPES[name]: {"schema": rows} if name == "json" else {}
                    for name in view.formats
                },
            },
            "401": {"description": "The server has a token, and it was not sent."},
            **{code: {"description": text, "content": problem} for code, text in _REFUSALS.items()},
        },
    }
