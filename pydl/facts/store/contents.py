"""The bytes of a fact file, and its text."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

from pydl.support.errors import PydlError
from pydl.support.files import decode, guess_note, read_bytes
from pydl.support.limits import MAX_FACT_FILE_BYTES

_GZIP = b"\x1f\x8b"
_NO_CONTROLS = bytes(range(32, 256))
_LOOSE_ENDS = (b"\t\t", b"\t\n", b"\n\t", b"\n\n", b" \t", b" \n", b"\t ", b"\n ")
_BLANKS_AS_TABS = bytes.maketrans(b" \n", b"\t\t")
_TWO_TABS = re.compile(b"\t\t")
_OTHER_BLANK = re.compile(r"[^\S\t\n ]|\ufeff")


def read_contents(path: Path) -> bytes:
    """As in Soufflé, a file packed with gzip is unpacked, whatever its name."""
    data = read_bytes(path, MAX_FACT_FILE_BYTES)
    if not data.startswith(_GZIP):
        return data
    import gzip
    import io

    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as packed:
            while block := packed.read(1 << 24):
                if unpacked.write(block) and unpacked.tell() > MAX_FACT_FILE_BYTES:
                    message = f"unpacks to more than the limit of {MAX_FACT_FILE_BYTES >> 20} MiB"
                    raise PydlError(message, path)
    except (OSError, EOFError, zlib.error) as error:
        raise PydlError(f"a damaged gzip file: {error}", path) from None
    return unpacked.getvalue()


def as_text(data: bytes, path: Path, exact: bool, notes: list[str]) -> str:
    """With `exact`, a byte that is not UTF-8 stays that byte, and is written back as it was."""
    if exact:
        return data.decode(errors="surrogateescape")
    decoded = decode(data, path)
    if decoded.is_guessed:
        notes.append(guess_note(path))
    return decoded.text if "\n" in decoded.text else decoded.text.replace("\r", "\n")


def is_tidy(data: bytes, arity: int) -> bool:
    """Whether this is UTF-8 in whole lines of `arity` fields, none empty or with blanks around."""
    if arity == 0 or not data.endswith(b"\n") or data[:1].isspace():
        return False
    # Of a tidy file, one tab or line feed behind each field remains.
    frame = data.translate(None, _NO_CONTROLS)
    if frame != (b"\t" * (arity - 1) + b"\n") * (len(frame) // arity):
        return False
    has_neighbouring_blanks = _TWO_TABS.search(data.translate(_BLANKS_AS_TABS))
    if has_neighbouring_blanks and any(pair in data for pair in _LOOSE_ENDS):
        return False
    try:
        return data.isascii() or not _OTHER_BLANK.search(data.decode())
    except UnicodeDecodeError:
        return False
