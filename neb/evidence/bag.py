"""A BagIt bag (RFC 8493), written straight into a zip.

The bagit library makes a bag only in a folder, and changes the working directory to do it, which
a server's threads cannot allow. The tests validate these bags with it.
"""

from datetime import datetime
from hashlib import sha256
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from neb.audit.keys import public_pem

TAG_MANIFEST = "tagmanifest-sha256.txt"


class Bag:
    def __init__(self, archive: ZipFile, folder: str, made: datetime) -> None:
        self._archive, self._folder, self._made = archive, folder, made
        self._payload: dict[str, str] = {}  # Hashes by path.
        self._payload_bytes = 0

    def add(self, path: str, content: bytes) -> None:
        """`path` is under `data/`, and has no character that a manifest would have to escape."""
        self._payload[f"data/{path}"] = self._write(f"data/{path}", content)
        self._payload_bytes += len(content)

    def finish(
        self, info: dict[str, str], tag_files: dict[str, bytes], key: Ed25519PrivateKey | None
    ) -> None:
        """The signature is over the tag manifest, and so over every other byte."""
        info = info | {
            "Bagging-Date": f"{self._made:%Y-%m-%d}",
            "Payload-Oxum": f"{self._payload_bytes}.{len(self._payload)}",
        }
        lines = (f"{label}: {' '.join(value.split())}\n" for label, value in info.items())
        files = tag_files | {
            "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
            "bag-info.txt": "".join(lines).encode(),
            "manifest-sha256.txt": _manifest(self._payload),
        }
        if key is not None:
            files["signer.pub"] = public_pem(key.public_key())
        manifest = _manifest({path: self._write(path, content) for path, content in files.items()})
        self._write(TAG_MANIFEST, manifest)
        if key is not None:
            self._write("signature.bin", key.sign(manifest))

    def _write(self, path: str, content: bytes) -> str:
        entry = ZipInfo(f"{self._folder}/{path}", self._made.timetuple()[:6])
        entry.external_attr = 0o100644 << 16
        self._archive.writestr(entry, content, ZIP_DEFLATED)
        return sha256(content).hexdigest()


def _manifest(hashes: dict[str, str]) -> bytes:
    return "".join(f"{digest}  {path}\n" for path, digest in sorted(hashes.items())).encode()
