"""The one place that decodes input files and writes output files."""

from __future__ import annotations

import codecs
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from pydl.support.errors import PydlError
from pydl.support.guard import check_replaceable, note_read
from pydl.support.limits import MAX_SOURCE_BYTES

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_GUESSES = ("cp1252", "latin-1")
ENCODING_SETTING = "PYDL_ENCODING"
_stand_ins: ContextVar[Mapping[Path, bytes] | None] = ContextVar("stand_ins", default=None)


class Decoded(NamedTuple):
    """A file's text with its own line ends, and how to turn it back into the same bytes."""

    text: str
    encoding: str
    mark: bytes = b""

    @property
    def is_guessed(self) -> bool:
        """Whether it is read in a code page that nothing has named."""
        return self.encoding in _GUESSES and not os.environ.get(ENCODING_SETTING)

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.encoding)

    def with_line_feeds(self) -> str:
        text = self.text
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def encode_line_feeds(self, text: str) -> bytes:
        """Lines end in CRLF if any of the file's did."""
        return self.encode(text.replace("\n", "\r\n") if "\r\n" in self.text else text)


@contextmanager
def standing_in(contents: Mapping[Path, bytes]) -> Iterator[None]:
    """Meanwhile, these files are read as if they held these bytes."""
    token = _stand_ins.set(contents)
    try:
        yield
    finally:
        _stand_ins.reset(token)


def is_unsaved(path: Path) -> bool:
    """Whether another program would see other bytes in the file than pydl does."""
    return path in (_stand_ins.get() or ())


def read_bytes(path: Path, limit: int = MAX_SOURCE_BYTES) -> bytes:
    if (contents := _stand_ins.get()) and path in contents:
        return contents[path]
    note_read(path)
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read()
    except OSError as error:
        raise PydlError(f"cannot read it: {error.strerror}", path) from None
    if too_large:
        raise PydlError(f"larger than the limit of {limit >> 20} MiB", path)
    return data


def read_decoded(path: Path, limit: int = MAX_SOURCE_BYTES) -> Decoded:
    """Read a text file in whichever encoding it was saved."""
    return decode(read_bytes(path, limit), path)


def read_text(path: Path, limit: int = MAX_SOURCE_BYTES) -> str:
    """Read a text file, with every line end turned into a line feed."""
    return read_decoded(path, limit).with_line_feeds()


def is_guessed(path: Path) -> bool:
    with suppress(PydlError):
        return read_decoded(path).is_guessed
    return False


def guess_note(path: Path) -> str:
    return (
        f"{path} is not UTF-8, and is read as Windows-1252;"
        f" for another code page set {ENCODING_SETTING}"
    )


def decode(data: bytes, path: Path) -> Decoded:
    mark, encodings = _candidate_encodings(data)
    body = data[len(mark) :]
    line = 1
    for encoding in encodings:
        try:
            text = body.decode(encoding)
        except LookupError:
            raise PydlError(f"{ENCODING_SETTING} names no encoding: {encoding}") from None
        except UnicodeDecodeError as error:
            line = body.count(b"\n", 0, error.start) + 1
            continue
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise PydlError("not a text file: it holds a NUL character", path, line)
        return Decoded(text, encoding, mark)
    raise PydlError(f"not valid {encodings[-1]} text", path, line, hint="save the file as UTF-8")


def _candidate_encodings(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return mark, (encoding,)
    if b"\0" in data and len(data) % 2 == 0:
        # Unmarked UTF-16 shows as NULs on one side of each ASCII character.
        even, odd = data[0::2].count(0), data[1::2].count(0)
        if max(even, odd) > 4 * min(even, odd) and max(even, odd) * 8 > len(data):
            return b"", ("utf-16-be" if even > odd else "utf-16-le",)
    legacy = os.environ.get(ENCODING_SETTING)
    return b"", ("utf-8", legacy) if legacy else ("utf-8", *_GUESSES)


@contextmanager
def atomic_writer(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    check_replaceable(path)
    scratch = None
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as device:  # a pipe or /dev/stdout cannot be replaced
                yield device
            return
        target = path.resolve()
        if target.exists() and not os.access(target, os.W_OK):
            raise PydlError("cannot write it: the file is read-only", path)
        with suppress(FileExistsError):  # a file is in the way, which opening reports better
            target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f".{target.name[:80]}.{os.urandom(4).hex()}.tmp")
        with scratch.open("xb") as file:
            yield file
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    except OSError as error:
        raise PydlError(f"cannot write it: {error.strerror}", path) from None
    finally:
        if scratch is not None:
            with suppress(OSError):
                scratch.unlink()


def write_atomic(path: Path, content: str | bytes) -> None:
    with atomic_writer(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def cache_directory() -> Path:
    """Where compiled rules are kept. It may be missing or read-only."""
    if chosen := os.environ.get("PYDL_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pydl"
