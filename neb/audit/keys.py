"""Ed25519 keys, in the PEM files that OpenSSL reads and writes."""

import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.domain.refusal import Problem, Refused
from neb.audit.inputs import AnyPath, small_file

MAX_KEY_BYTES = 65_536
_UNREADABLE = (ValueError, UnsupportedAlgorithm)


def make_key(path: Path) -> tuple[Path, str]:
    """Writes a private key and, beside it, the public one. Returns that and its fingerprint."""
    public_path = Path(f"{path}.pub")
    for taken in filter(os.path.lexists, (path, public_path)):
        raise Refused(f"{taken} exists, and a key is never overwritten. Name another file.")
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(pem)
        public_path.write_bytes(public_pem(key.public_key()))
    except OSError as error:
        raise Refused(f"{path} cannot be written: {error.strerror}.") from error
    return public_path, fingerprint(key.public_key())


def private_key(path: AnyPath) -> Ed25519PrivateKey:
    key = _private_key(small_file(path, MAX_KEY_BYTES, "key"), path)
    if key is None:
        cause = "this is not an Ed25519 private key. `neb keygen` makes one."
        raise Refused(Problem(cause, str(path)))
    return key


def public_key(path: AnyPath) -> Ed25519PublicKey:
    """From a file that has either half of the key."""
    content = small_file(path, MAX_KEY_BYTES, "key")
    for load in (serialization.load_pem_public_key, serialization.load_ssh_public_key):
        with suppress(*_UNREADABLE):
            if isinstance(key := load(content), Ed25519PublicKey):
                return key
    private = _private_key(content, path)
    if private is None:
        cause = "this is not an Ed25519 public key, such as the .pub file from `neb keygen`."
        raise Refused(Problem(cause, str(path)))
    return private.public_key()


def check_not_overwritten(key: AnyPath | None, out: AnyPath) -> None:
    if key is not None and Path(key).resolve() == Path(out).resolve():
        raise Refused(f"{out} is the key, and a key is never overwritten. Name another file.")


def public_pem(key: Ed25519PublicKey) -> bytes:
    return key.public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    )


def fingerprint(key: Ed25519PublicKey) -> str:
    """Short enough to read out over the telephone."""
    return sha256(key.public_bytes_raw()).digest()[:16].hex("-", 2)


def signer(public_hex: str, signature_hex: str, message: bytes) -> Ed25519PublicKey | None:
    """The key, if it signed the message."""
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_hex))
        key.verify(bytes.fromhex(signature_hex), message)
    except (ValueError, InvalidSignature):
        return None
    return key


def _private_key(content: bytes, path: AnyPath) -> Ed25519PrivateKey | None:
    for load in (serialization.load_pem_private_key, serialization.load_ssh_private_key):
        try:
            if isinstance(key := load(content, password=None), Ed25519PrivateKey):
                return key
        except TypeError:
            cause = "this key has a passphrase. Give a copy without one, or use `neb keygen`."
            raise Refused(Problem(cause, str(path))) from None
        except _UNREADABLE:
            continue
    return None
