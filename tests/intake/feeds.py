"""Invented Green Button feeds."""

from collections.abc import Iterable


def entry(link: str, content: str, *related: str, title: str = "") -> str:
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    return (
        f'<entry><link rel="self" href="{link}"/>{links}<title>{title}</title>\n'
        f"<content>{content}</content></entry>\n"
    )


def usage_point(number: int = 1, kind: int = 0, title: str = "") -> str:
    service = f"<espi:ServiceCategory><espi:kind>{kind}</espi:kind></espi:ServiceCategory>"
    return entry(
        f"UsagePoint/{number}", f"<espi:UsagePoint>{service}</espi:UsagePoint>", title=title
    )


def series(
    number: int, readings: Iterable[tuple[int, int, object]], point: int = 1, **codes: int
) -> str:
    """A MeterReading with its block and, last, its ReadingType."""
    link = f"UsagePoint/{point}/MeterReading/{number}"
    block = "".join(
        f"<espi:IntervalReading><espi:timePeriod><espi:duration>{seconds}</espi:duration>"
        f"<espi:start>{start}</espi:start></espi:timePeriod>"
        f"<espi:value>{value}</espi:value></espi:IntervalReading>\n"
        for start, seconds, value in readings
    )
    codes = {"uom": 72, "flowDirection": 1, "powerOfTenMultiplier": -3} | codes
    fields = "".join(f"<espi:{name}>{code}</espi:{name}>" for name, code in codes.items())
    return (
        entry(link, "<espi:MeterReading/>", f"ReadingType/{number}")
        + entry(f"{link}/IntervalBlock/1", f"<espi:IntervalBlock>\n{block}</espi:IntervalBlock>")
        + entry(f"ReadingType/{number}", f"<espi:ReadingType>{fields}</espi:ReadingType>")
    )


def feed(*entries: str) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">\n'
        f"{''.join(entries)}</feed>\n"
    )
