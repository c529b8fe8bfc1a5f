"""Checks this evidence bundle. Run it with no arguments: python3 verify.py

It needs Python 3.8 or later and nothing else, reads only the folder that it is in, and shares no
code with the program that made the bundle. It exits with 0 only if everything holds.
"""

from __future__ import annotations

import base64
import csv
import hashlib
import json
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

BAG = Path(__file__).resolve().parent
TAG_MANIFEST, SIGNATURE = "tagmanifest-sha256.txt", "signature.bin"
TAG_FILES = ("bagit.txt", "bag-info.txt", "manifest-sha256.txt", "signer.pub", "verify.py")
LEFT_BY_FILE_BROWSERS = (".DS_Store", "Thumbs.db")

# What each posting adds to a statement: the column, the field that names the account, the sign.
POSTED = {
    "CreditsAllocated": [("allocated", "account", 1)],
    "TrueUpCredited": [("true_up", "account", 1)],
    "TrueUpDebited": [("true_up", "account", -1)],
    "UsageTruedUp": [("usage", "account", 1)],
    "UsageRefunded": [("refunded", "account", 1)],
    "CreditsApplied": [("applied", "account", 1), ("spent", "holder", 1)],
    "CreditsDrawn": [("drawn", "account", 1), ("spent", "holder", 1)],
    "UsageBilled": [("billed", "account", 1)],
    "CreditsExpired": [("expired", "account", 1)],
}


class Failure(Exception):
    pass


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Failure(complaint)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read(path: str) -> bytes:
    return (BAG / path).read_bytes()


def check_files() -> str:
    """Each manifest must be, byte for byte, what the files that are here give."""
    found = (path for path in BAG.rglob("*") if path.name not in LEFT_BY_FILE_BROWSERS)
    paths = sorted(path.relative_to(BAG).as_posix() for path in found if path.is_file())
    payload = [path for path in paths if path.startswith("data/")]
    tags = [path for path in paths if path in TAG_FILES]
    for manifest, files in ((TAG_MANIFEST, tags), ("manifest-sha256.txt", payload)):
        text = read(manifest).decode()
        listed = {line[66:]: line[:64] for line in text.splitlines()}
        actual = {path: sha256(read(path)) for path in files}
        for path in sorted({*listed, *actual}):
            require(path in actual, f"{path} is listed in {manifest}, but is missing")
            require(path in listed, f"{path} is here, but is not listed in {manifest}")
            require(listed[path] == actual[path], f"{path} does not have its hash in {manifest}")
        exact = "".join(f"{digest}  {path}\n" for path, digest in actual.items())
        require(text == exact, f"{manifest} was altered")
    return f"{len(payload) + len(tags)} files have the hashes in the manifests."


def chained_events() -> list[dict[str, Any]]:
    events, previous = [], "0" * 64
    for version, line in enumerate(read("data/events.jsonl").splitlines(), 1):
        event = json.loads(line)
        body = b'{"data":' + line.partition(b',"data":')[2]
        place = f"{previous}\n{event['agreement']}\n{version}\n{event['event']}\n"
        previous = sha256(place.encode() + body)
        is_linked = (event["version"], event["hash"]) == (version, previous)
        require(is_linked, f"event {version} does not follow from the one before it")
        events.append(event)
    heads = json.loads(read("data/checkpoint.json"))["streams"]
    head = {"length": len(events), "hash": previous}
    require(heads == {events[0]["agreement"]: head}, "the events do not end at the checkpoint")
    return events


def statement_lines(events: list[dict[str, Any]]) -> Iterator[tuple[str, str, str, Counter[str]]]:
    """Each period's start and end, an account, and its watt-hours by column."""
    lots: defaultdict[str, Counter[int]] = defaultdict(Counter)
    owed: Counter[str] = Counter()
    opening: Counter[str] = Counter()
    lines: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for event in events:
        kind, data, where = event["event"], event["data"], f"event {event['version']}"
        for column, whose, sign in POSTED.get(kind, ()):
            lines[data[whose]][column] += sign * data["wh"]
        if kind == "ReadsSettled":
            for column in ("in", "out", "uncredited", "usage"):
                lines[data["account"]][column] += data.get(column + "_wh", 0)
        if kind in ("OpeningLotRecorded", "CreditsAccrued"):
            lots[data["account"]][data["lot"]] += data["wh"]
        if kind == "OpeningLotRecorded":
            opening[data["account"]] += data["wh"]
        if kind in ("CreditsDrawn", "CreditsExpired", "CreditsTakenBack") and "lot" in data:
            bank = lots[data.get("holder", data["account"])]
            bank[data["lot"]] -= data["wh"]
            require(bank[data["lot"]] >= 0, f"{where} takes more than lot {data['lot']} holds")
        if kind in ("TrueUpDebited", "CreditsTakenBack"):
            owed[data["account"]] += data["wh"] if kind == "TrueUpDebited" else -data["wh"]
        if kind == "PeriodClosed":
            banks = {account: sum(bank.values()) for account, bank in lots.items()}
            totals = sum(banks.values()), sum(owed.values())
            require(totals == (data["bank_wh"], data["owed_wh"]), f"{where} has the wrong totals")
            for account, line in lines.items():
                line.update(opening=opening[account], bank=banks.get(account, 0))
                line.update(owed=owed[account])
                require(foots(line), f"{account} does not foot at {where}")
                opening[account] = line["bank"] - line["owed"]
                yield data["start"], data["effective"], account, line
            lines.clear()


def foots(line: Counter[str]) -> bool:
    moved = line["allocated"] + line["true_up"] - line["spent"] - line["expired"]
    return (
        line["usage"] == line["applied"] + line["drawn"] + line["billed"]
        and line["opening"] + moved == line["bank"] - line["owed"]
    )


def check_statements(events: list[dict[str, Any]]) -> str:
    with (BAG / "data/statements.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    lines = list(statement_lines(events))
    require(len(rows) == len(lines), f"the events give {len(lines)} rows, not {len(rows)}")
    for index, (start, end, account, line) in enumerate(lines):
        row, where = rows[index], f"row {index + 2} of statements.csv"
        # An apostrophe keeps a spreadsheet from taking a name for a formula.
        is_named = row["account"] in (account, "'" + account)
        is_dated = (row["period_start"], row["period_end"]) == (start, end)
        require(is_named and is_dated, f"{where} should be for {account!r} on {end}")
        for column in (name for name in row if name.endswith("_kwh")):
            kwh = Decimal(line[column[:-4]]) / 1000
            require(Decimal(row[column]) == kwh, f"{where} should have {column} = {kwh}")
    return f"The postings add up to the {len(rows)} rows of the statements."


def check_sources(events: list[dict[str, Any]]) -> str:
    sources = {source["sha256"]: source for source in json.loads(read("data/sources.json"))}
    for event in events:
        cited = event["data"].get("source")
        require(not cited or cited["sha256"] in sources, f"event {event['version']} has no source")
    for digest, source in sources.items():
        for path in source["paths"]:
            is_cited_file = sha256(read(path)) == digest or not source["whole"]
            require(is_cited_file, f"{path} is not the file that the events cite")
    whole = sum(source["whole"] for source in sources.values())
    return f"Source files that are here whole, as the events cite them: {whole} of {len(sources)}."


# Ed25519 (RFC 8032), in affine coordinates: slow, but short enough to read.
P = 2**255 - 19
D = -121665 * pow(121666, -1, P) % P
ORDER = 2**252 + 27742317777372353535851937790883648493


def add(one: tuple[int, int], other: tuple[int, int]) -> tuple[int, int]:
    (x1, y1), (x2, y2) = one, other
    cross = D * x1 * x2 * y1 * y2
    x = (x1 * y2 + x2 * y1) * pow(1 + cross, -1, P)
    y = (y1 * y2 + x1 * x2) * pow(1 - cross, -1, P)
    return x % P, y % P


def times(count: int, point: tuple[int, int]) -> tuple[int, int]:
    total = (0, 1)
    for bit in format(count, "b"):
        total = add(add(total, total), point if bit == "1" else (0, 1))
    return total


def point_of(encoded: int) -> tuple[int, int]:
    is_odd, y = divmod(encoded, 2**255)
    square = (y * y - 1) * pow(D * y * y + 1, -1, P) % P
    x = pow(square, (P + 3) // 8, P)
    if x * x % P != square:
        x = x * pow(2, (P - 1) // 4, P) % P
    require(y < P and x * x % P == square, "the signature or its key is damaged")
    return (x if x % 2 == is_odd else P - x), y


def check_signature() -> str:
    if not (BAG / "signer.pub").exists() and not (BAG / SIGNATURE).exists():
        return "The bundle is not signed."
    key = base64.b64decode(read("signer.pub").splitlines()[1])[-32:]
    signature = read(SIGNATURE)
    digest = hashlib.sha512(signature[:32] + key + read(TAG_MANIFEST)).digest()
    a, r, s, h = (
        int.from_bytes(b, "little") for b in (key, signature[:32], signature[32:], digest)
    )
    base = point_of(4 * pow(5, -1, P) % P)
    holds = s < ORDER and times(s, base) == add(point_of(r), times(h % ORDER, point_of(a)))
    require(len(signature) == 64 and holds, "the signature does not match")
    return f"It is signed by the key {hashlib.sha256(key).digest()[:16].hex('-', 2)}."


def main() -> int:
    try:
        print(check_files())
        events = chained_events()
        print(f"The chain of {len(events)} events holds. It ends with the hash")
        print(f"  {events[-1]['hash']}")
        print(check_statements(events))
        print(check_sources(events))
        print(check_signature())
    except Failure as failure:
        print(f"FAILED: {failure}.")
        return 1
    except (OSError, ValueError, LookupError, TypeError, ArithmeticError, csv.Error) as error:
        print(f"FAILED: a file is missing or damaged ({error}).")
        return 1
    print("OK")
    return 0


if __name__ == "__main__":
    sys.exit(main())
