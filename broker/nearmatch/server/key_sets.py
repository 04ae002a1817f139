"""Read an issuer's key set (JWKS): its signing keys, each with the algorithms that fit it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import jwt

SigningKey = Mapping[str, jwt.PyJWK]
"""What one key id verifies with, by the name of each algorithm that it takes."""

_ALGORITHMS = {
    ("RSA", None): ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512"),
    ("EC", "P-256"): ("ES256",),
    ("EC", "P-384"): ("ES384",),
    ("EC", "P-521"): ("ES512",),
    ("EC", "secp256k1"): ("ES256K",),
    ("OKP", "Ed25519"): ("EdDSA", "Ed25519"),
    ("OKP", "Ed448"): ("EdDSA", "Ed448"),
}
"""The algorithms that fit a key, by its type and its curve."""
_PUBLIC_PARTS = ("kty", "crv", "n", "e", "x", "y")


@dataclass
class KeySet:
    keys: dict[str, dict[str, jwt.PyJWK]] = field(default_factory=dict)
    """The signing keys by their ids."""
    unreadable: list[str | None] = field(default_factory=list)
    """The id of each entry that could not be read, or None for one without an id."""


def read_key_set(entries: Iterable[Any]) -> KeySet:
    """Read the entries one by one, so that an odd one does not spoil the rest."""
    found = KeySet()
    for entry in entries:
        key_id = entry.get("kid") if isinstance(entry, dict) else None
        if not (isinstance(key_id, str) and key_id):
            found.unreadable.append(None)
        elif entry.get("use") == "enc":
            continue
        elif key := _signing_key(entry):
            # Entries may share an id, as when an issuer lists a key once for each algorithm.
            found.keys[key_id] = key | found.keys.get(key_id, {})
        else:
            found.unreadable.append(key_id)
    return found


def _signing_key(entry: dict[str, Any]) -> dict[str, jwt.PyJWK]:
    """Return the key for the algorithm that it names, or else for each that fits it.

    The result is empty if the entry is no signing key, or its `alg` does not fit it.
    """
    if entry.get("use") not in ("sig", None):
        return {}
    try:
        fitting = _ALGORITHMS[entry["kty"], None if entry["kty"] == "RSA" else entry["crv"]]
        return {
            name: _bound(entry, name) for name in fitting if entry.get("alg") in (name, None, "")
        }
    except Exception:  # PyJWT raises all kinds of error for a malformed key.
        return {}


def _bound(entry: dict[str, Any], algorithm: str) -> jwt.PyJWK:
    """Return the public key, which verifies with this algorithm alone."""
    public = {part: entry[part] for part in _PUBLIC_PARTS if part in entry}
    # PyJWT knows Ed25519 and Ed448 only by their common name.
    key = jwt.PyJWK(public, "EdDSA" if entry["kty"] == "OKP" else algorithm)
    key.algorithm_name = algorithm
    return key
