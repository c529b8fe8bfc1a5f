"""A Green Button feed's resources, and the links between them."""

import re
from typing import TYPE_CHECKING, NamedTuple, cast

from msgspec import Struct

from ledger.intake.formats.markup import elements, local_name
from ledger.intake.limits import MAX_ROWS
from ledger.intake.report import Report

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "CustomerAccount")
_SUMMARIES = ("UsageSummary", "ElectricPowerUsageSummary", "ElectricPowerQualitySummary")
_ORIGIN = re.compile(r"^(?:[a-z]+://[^/]*)?(?:.*?/resource/|/)?")


class RawReading(NamedTuple):
    """The text of an IntervalReading; None for an element that it lacks."""

    start: str | None
    duration: str | None
    value: str | None
    line: int


class Resource(Struct, kw_only=True, eq=False):
    kind: str
    line: int
    fields: dict[str, str]  # The text of its leaves, by name.
    readings: list[RawReading] = []
    title: str = ""
    id: str = ""
    self_link: str = ""
    up: str = ""
    related: list[str] = []


class Feed:
    def __init__(self, resources: list[Resource]) -> None:
        self._by_link: dict[tuple[str, str], list[Resource]] = {}
        self._by_related: dict[tuple[str, str], list[Resource]] = {}
        self._by_parent: dict[tuple[str, str], list[Resource]] = {}
        self._by_kind: dict[str, list[Resource]] = {}
        for resource in resources:
            self._by_kind.setdefault(resource.kind, []).append(resource)
            if resource.self_link:
                self._by_link.setdefault((resource.kind, resource.self_link), []).append(resource)
            if parent := resource.self_link.rpartition(f"/{resource.kind.lower()}")[0]:
                self._by_parent.setdefault((resource.kind, parent), []).append(resource)
            for link in resource.related:
                self._by_related.setdefault((resource.kind, link), []).append(resource)

    def all(self, kind: str) -> list[Resource]:
        return self._by_kind.get(kind, [])

    def linked(self, resource: Resource, kind: str) -> list[Resource]:
        """Those of the kind that it belongs to or refers to, by the surest link that finds any."""
        parents = resource.self_link.split("/")[:40]
        paths = ["/".join(parents[:length]) for length in range(len(parents) - 1, 0, -1)]
        for index, links in (
            (self._by_link, resource.related),
            (self._by_related, [resource.self_link]),
            (self._by_link, paths),
            (self._by_related, [resource.up]),
            (self._by_link, [resource.up, resource.up.rpartition("/")[0]]),
        ):
            if found := [one for link in links for one in index.get((kind, link), ())]:
                return found
        if found := self._by_parent.get((kind, resource.self_link), []):
            return found
        # The only one will do, unless this is one of several and names another.
        names_another = any(f"{kind.lower()}/" in link for link in resource.related)
        is_doubtful = (
            names_another and resource.kind == "MeterReading" and self.all(resource.kind)[1:]
        )
        return self.all(kind) if len(self.all(kind)) == 1 and not is_doubtful else []


def read_feed(text: str, report: Report) -> Feed:
    resources: list[Resource] = []
    in_entry: list[Resource] = []
    readings: list[RawReading] = []
    count = 0
    for element in elements(text, ["IntervalReading", "entry", *_KINDS, *_SUMMARIES], report):
        name = local_name(element)
        if name == "IntervalReading":
            readings.append(_raw_reading(element))
            _discard(element)
            if (count := count + 1) > MAX_ROWS:
                raise report.refusal(f"It is past the limit of {MAX_ROWS:,} readings. Split it.")
        elif name == "entry":
            _describe(in_entry, element)
            in_entry = []
            _discard(element)
        elif name in _SUMMARIES:
            report.skip("A usage summary: it repeats the readings.")
        else:
            resource = Resource(kind=name, line=_line(element), fields=_leaves(element))
            if name == "IntervalBlock":
                resource.readings, readings = readings, []
            in_entry.append(resource)
            resources.append(resource)
            element.clear()
    if readings:
        raise report.refusal("A reading stands outside any IntervalBlock.", readings[0].line)
    return Feed(resources)


def _raw_reading(element: "Element") -> RawReading:
    start = duration = value = None
    for leaf in element.iterdescendants():
        tag = leaf.tag
        if tag.endswith(("}value", "}start", "}duration")) or tag in ("value", "start", "duration"):
            if tag[-1] == "e":
                value = leaf.text
            elif tag[-1] == "t":
                start = leaf.text
            else:
                duration = leaf.text
    return RawReading(start, duration, value, _line(element))


def _line(element: "Element") -> int:
    return cast("int | None", element.sourceline) or 0


def _leaves(element: "Element") -> dict[str, str]:
    """Of two leaves with one name, the shallower is the resource's own."""
    leaves: dict[str, str] = {}
    level = list(element)
    while level:
        for node in level:
            if text := (node.text or "").strip():
                leaves.setdefault(local_name(node), text)
        level = [child for node in level for child in node]
    return leaves


def _describe(resources: list[Resource], entry: "Element") -> None:
    for child in entry:
        name, text = local_name(child), (child.text or "").strip()
        link = _ORIGIN.sub("", child.get("href", "").strip().lower()).rstrip("/")
        for resource in resources:
            if name == "title":
                resource.title = text
            elif name == "id":
                resource.id = text
            elif name == "link" and link:
                relation = child.get("rel")
                if relation == "self":
                    resource.self_link = link
                elif relation == "up":
                    resource.up = link
                elif relation == "related":
                    resource.related.append(link)


def _discard(element: "Element") -> None:
    """Keeps memory level. The parser still holds this element, so the one before it goes."""
    element.clear()
    previous, parent = element.getprevious(), element.getparent()
    if previous is not None and parent is not None and previous.tag == element.tag:
        parent.remove(previous)
