"""Fingerprints, by which a cache knows its entries."""

from __future__ import annotations

try:  # hashlib would also load OpenSSL, which takes a sixth of a small run's memory
    from _blake2 import blake2b
except ImportError:
    from hashlib import blake2b


def digest(data: bytes) -> str:
    return blake2b(data, digest_size=12).hexdigest()
