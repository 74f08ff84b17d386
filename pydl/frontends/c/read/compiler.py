"""The real compiler. It preprocesses each file, and has the last word on what the file means."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from pydl.frontends.c.read.macros import Macros
from pydl.frontends.c.read.tokens import Tokens
from pydl.support.errors import PydlError
from pydl.support.files import Decoded, is_unsaved
from pydl.support.guard import note_read

Flag = tuple[str, str]  # its name, and its value if it has one

_SECONDS = 120
_OPENMP_4_5 = "201511"
_FUSED = ("__FP_FAST_FMA", "__FP_FAST_FMAF", "__FMA__", "__FMA4__", "__ARM_FEATURE_FMA")
_STANDARDS = {"199409L": "89", "199901L": "99", "201112L": "11", "201710L": "17"}
_FOR_LIBCLANG = re.compile(
    r"-m(32|64|x32)|--target=.*|-f(no-)?(short-\w+|pack-struct.*|ms-extensions|asm)"
)
_CROSS_COMPILER = re.compile(r"(\w+(?:-\w+){1,3})-gcc[\d.-]*")
_ERROR = re.compile(r"^(.+?):(?:(\d+):(?:(\d+):)?)? (?:fatal )?error: (.*)", re.M)
_MISSING = re.compile(r"(.*): No such file or directory")
_ENTERED = re.compile(rb'\n# [0-9]+ "(.*)" 1')
_RENUMBERING = re.compile(
    r'^[ \t]*#[ \t]*(?:line\b|(?=\d))([^"*/\r\n]*)(?:"(?:\\.|[^"\\\r\n])*"[ \d]*)?', re.M
)


def system_compiler() -> tuple[str, ...]:
    """`$CC`, which may have several words, or else the usual names. Empty if there is none."""
    if named := os.environ.get("CC", "").strip():
        try:
            words = [named] if shutil.which(named) else shlex.split(named)
        except ValueError:
            words = [named]
        if not shutil.which(words[0]):
            raise PydlError(f"CC names {words[0]}, which is not a program")
        return tuple(words)
    return tuple(filter(None, map(shutil.which, ("cc", "gcc", "clang"))))[:1]


def note_on_compiler() -> str | None:
    """Another compiler may take other branches of an #if, for which nothing was checked."""
    named = os.environ.get("CC", "").strip()
    return f"the result is for {named}, which CC names" if named else None


def _with_places(text: str) -> str:
    """Each #line names as its file the line that follows it, so that markers can be traced back."""
    lines = Tokens(text, [])
    return _RENUMBERING.sub(
        lambda found: f'#line {found[1]} "<line {lines.place(found.start())[0] + 1}>"', text
    )


class Command(NamedTuple):
    compiler: tuple[str, ...]
    flags: tuple[Flag, ...]
    doubt: str | None = None  # why the real build may read the file otherwise
    recorded: tuple[str, ...] = ("cc",)  # the words that named the compiler, or raised doubt
    generating: tuple[str, ...] = ()  # flags that change what the built program does, not the text

    @property
    def words(self) -> list[str]:
        return [flag + value for flag, value in self.flags]

    @property
    def has_openmp(self) -> bool:
        said = [w for w in self.words if re.fullmatch(r"-f(no-)?openmp(=.*)?", w)]
        return bool(said) and said[-1] != "-fno-openmp"

    def rounds_freely(self, macros: Macros) -> bool:
        """Whether the bits of a floating result depend on how the compiler optimizes."""
        contraction = [flag for flag in self.generating if flag.startswith("-ffp-contract=")]
        fuses = any(map(macros.value, _FUSED)) and contraction[-1:] != ["-ffp-contract=off"]
        widens = macros.value("__FLT_EVAL_METHOD__") not in (None, "0", "16")
        return fuses or widens or bool(macros.value("__FAST_MATH__"))

    def preprocess(self, path: Path, stored: Decoded) -> str:
        """With line markers and definitions. Each character stands for a byte."""
        text = _RENUMBERING.sub("", stored.text)
        if not self.compiler:
            from pydl.frontends.c.read.fallback import preprocess

            openmp = [("-D", f"_OPENMP={_OPENMP_4_5}")] * self.has_openmp
            return preprocess(path, text.replace("\r\n", "\n"), [*openmp, *self.flags])
        if text == stored.text and "a".encode(stored.encoding) == b"a" and not is_unsaved(path):
            return self._preprocess(path, os.path.join(os.curdir, path), [])
        # A #line must tell where it stands, and compilers read no UTF-16.
        with TemporaryDirectory(prefix="pydl-") as scratch:
            copy = Path(scratch, *"deep", path.name)  # so that "../x.h" finds nothing here
            copy.parent.mkdir(parents=True)
            if text != stored.text:
                copy.write_bytes(_with_places(stored.text).encode())
                with suppress(PydlError):  # without #line, the error has the file's own position
                    return self._preprocess(path, str(copy), [f"-iquote{path.parent}"])
            copy.write_bytes(text.encode())
            return self._preprocess(path, str(copy), [f"-iquote{path.parent}"])

    def _preprocess(self, path: Path, file: str, first: list[str]) -> str:
        flags = [*first, *(word for word in self.words if "openmp" not in word or "=" in word)]
        # Only with -fopenmp are the macros in directives expanded.
        hidden = ["-U_OPENMP", *["-U_REENTRANT"] * ("-pthread" not in flags)]
        attempts = (
            (["-fopenmp"], [f"-D_OPENMP={_OPENMP_4_5}"])
            if self.has_openmp
            else (["-fopenmp", *hidden], [])
        )
        for openmp in attempts:
            result = self._run(path, [*openmp, *flags, "-E", "-dD", "-xc", file])
            if result.returncode == 0:
                note_read(*map(os.fsdecode, set(_ENTERED.findall(result.stdout))))
                return result.stdout.decode("latin-1").replace("\r\n", "\n")
            if b"openmp" not in result.stderr:
                break
        raise self._refusal(path, file, os.fsdecode(result.stderr))

    def _refusal(self, path: Path, file: str, said: str) -> PydlError:
        if (found := _ERROR.search(said)) is None:
            return PydlError(f"{self.compiler[0]} cannot preprocess it\n{said}".rstrip(), path)
        where, line, column, message = found.groups()
        if missing := _MISSING.fullmatch(message):
            message = f"'{missing[1]}' file not found"
        hint = "give its folder with -I" if "file not found" in message else None
        if where == file or not os.path.exists(where):
            where, line, column = (str(path), line, column) if where == file else (str(path), 0, 0)
        place = (int(line or 0) or None, int(column or 0) or None)
        return PydlError(message, os.path.normpath(where), *place, hint)

    def errors_in(self, path: Path, preprocessed: str) -> dict[int, str]:
        """By line, or under 0 if they have none. The text must have no line markers."""
        flags = [flag + value for flag, value in self.flags if flag not in ("-include", "-imacros")]
        arguments = [*flags, "-fsyntax-only", "-xcpp-output", "-"]
        result = self._run(path, arguments, preprocessed.encode("latin-1"))
        errors: dict[int, str] = {}
        for _, line, _, message in _ERROR.findall(result.stderr.decode(errors="replace")):
            errors.setdefault(int(line or 0), message)
        if result.returncode and (not errors or b"too many errors" in result.stderr):
            errors[0] = "it fails"
        return errors

    def first_error(self, path: Path, text: str) -> tuple[int, str] | None:
        """The line and the message, for a text in the file's place. Directives are checked too."""
        flags = ["-fopenmp", f"-iquote{path.parent}", *self.words, "-fsyntax-only", "-xc", "-"]
        result = self._run(path, flags, text.encode())
        found = _ERROR.search(result.stderr.decode(errors="replace"))
        return (int(found[2] or 0), found[4]) if found and result.returncode else None

    def language(self, macros: Macros) -> list[str]:
        """The flags that make libclang read the same language."""
        version = macros.value("__STDC_VERSION__") or ("199409L" if self.compiler else "201710L")
        family = "c" if macros.value("__STRICT_ANSI__") else "gnu"
        signed = "unsigned" if macros.value("__CHAR_UNSIGNED__") else "signed"
        triple = _CROSS_COMPILER.fullmatch(os.path.basename("".join(self.compiler[-1:])))
        return [
            *(f"-std={family}{_STANDARDS.get(version, '2x')}", f"-f{signed}-char"),
            *([f"--target={triple[1]}"] if triple else []),
            *filter(_FOR_LIBCLANG.fullmatch, [*self.compiler[1:], *self.words]),
        ]

    def _run(
        self, path: Path, arguments: list[str], given: bytes = b""
    ) -> subprocess.CompletedProcess[bytes]:
        try:
            return subprocess.run(
                [*self.compiler, "-w", *arguments],
                input=given,
                capture_output=True,
                timeout=_SECONDS,
                env={**os.environ, "LC_ALL": "C"},
            )
        except subprocess.TimeoutExpired:
            raise PydlError(f"{self.compiler[0]} takes over {_SECONDS} seconds", path) from None
        except (OSError, ValueError) as error:
            raise PydlError(f"cannot run {self.compiler[0]}: {error}", path) from None
