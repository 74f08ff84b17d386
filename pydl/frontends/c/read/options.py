"""The command that compiles a file: the user's flags, with those of a compilation database.

Only flags that are listed here reach a compiler, so a database cannot make it load a plugin or
write a file. Any other flag might change what the source means, and is a reason for doubt.
"""

from __future__ import annotations

import os
import re
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

from pydl.frontends import ReadOptions
from pydl.frontends.c.read.compiler import Command, Flag, system_compiler
from pydl.frontends.c.read.database import Entry, entries_for, resolved
from pydl.support.errors import PydlError
from pydl.support.files import read_text

FOLDER_FLAGS = ("-I", "-iquote", "-isystem", "-idirafter")
FILE_FLAGS = ("-include", "-imacros")
_ROOT_FLAGS = ("--sysroot=", "-isysroot")
_WITH_VALUE = ("-D", "-U", *FOLDER_FLAGS, *FILE_FLAGS, *_ROOT_FLAGS, "--target=", "-std=")
_SYNONYMS = {
    **{"--include": "-include", "--imacros": "-imacros", "--include-directory": "-I"},
    **{"--define-macro": "-D", "--undefine-macro": "-U", "--include-directory-after": "-idirafter"},
    **{"--sysroot": "--sysroot=", "-target": "--target=", "--std": "-std=", "--ansi": "-ansi"},
}
_FORWARDING = ("-Xclang", "-Xpreprocessor")
# The compiler's predefined macros show what these do, or libclang is given them too.
_PASSED = re.compile(
    r"-ansi|-O\w*|-pthread|-nostdinc|-undef|-trigraphs"
    r"|-m(?!llvm|long-double|abi|ms-|align-double|fpmath=387)[\w.=+,-]+"
    r"|-f(no-)?((un)?signed-char|short-(enums|wchar)|pack-struct(=\d+)?|ms-extensions|asm"
    r"|openmp(-simd|-version=\d+|=lib\w+)?|pic|PIC|pie|PIE|fast-math|finite-math-only|math-errno"
    r"|rounding-math|freestanding|hosted|gnu89-inline|exceptions|stack-protector[\w-]*"
    r"|sanitize=[\w,-]+|cf-protection(=\w+)?|dollars-in-identifiers)"
)
_GENERATING = re.compile(
    r"-f(no-)?(common|strict-\w+|wrapv|builtin.*|delete-null-pointer-checks|fp-contract=\w+"
    r"|trapping-math|tree-\w*vectorize|(slp-)?vectorize|permissive)"
)
_IRRELEVANT = re.compile(
    r"-[cSEvws]|-pipe|-W.*|-g.*|-M\w*|-M[FTQJ].+|-[lLo].+|-xc|-pedantic.*|--?coverage|-pg?|-shared"
    r"|-static.*|-rdynamic|-(no-)?pie|-nostdlib|-save-temps.*|-Qunused-arguments|--param=.*|--"
    r"|-f(no-)?(common|strict-\w+|wrapv|builtin.*|(omit-frame|delete-null)-pointer.*|plt|lto.*"
    r"|(function|data)-sections|visibility.*|diagnostics-.*|color-diagnostics|message-length=.*"
    r"|(asynchronous-)?unwind-tables|inline.*|unroll.*|tree-.*|(slp-)?vectorize|ipa-.*|align-.*"
    r"|profile-.*|test-coverage|(debug|file|macro)-prefix-map=.*|stack-(clash-protection|usage)"
    r"|semantic-interposition|fat-lto-objects|fp-contract=\w+|trapping-math|max-errors=.*|ident"
    r"|sanitize-.*|use-ld=.*|pch-.*|dump-.*|opt-info.*|optimize-sibling-calls|permissive|analyzer)"
)
_IRRELEVANT_WITH_VALUE = (
    *("-o", "-MF", "-MT", "-MQ", "-MJ", "-L", "-l", "-Xlinker", "-Xassembler", "-mllvm"),
    *("--param", "-z", "--output", "--serialize-diagnostics"),
)
_SEARCH_PATH = re.compile(r"(\w*PATH|GCC_\w+|CCC_\w+|SDKROOT)=")
_LAUNCHERS = ("ccache", "sccache", "distcc", "icecc", "env")
_COMPILER = re.compile(r"([\w.]+-)*(cc|gcc|clang|icx|mpicc)(-[\d.]+)?(\.exe)?")
_MAX_RESPONSE_FILES = 100


def commands_for(path: Path, options: ReadOptions) -> list[Command]:
    """The user's folders are searched first, and the user's macros have the last word."""
    folders = tuple(("-I", folder) for folder in options.include_dirs if folder)
    defines = tuple(("-D", define) for define in options.defines if define)
    if options.compile_commands is None:
        recorded = [Command(system_compiler(), (("-fopenmp", ""),))]
    else:
        recorded = list(map(_recorded, entries_for(path, options.compile_commands)))
    return [c._replace(flags=(*folders, *c.flags, *defines)) for c in dict.fromkeys(recorded)]


def _recorded(entry: Entry) -> Command:
    words, settings = entry.arguments, []
    while len(words) > 1 and (os.path.basename(words[0]) in _LAUNCHERS or "=" in words[0]):
        settings += [words[0]] * bool(_SEARCH_PATH.match(words[0]))
        words = words[1:]
    flags: list[Flag] = []
    unknown: list[str] = []
    generating: list[str] = []
    remaining = _unwrapped(words[1:], entry.folder)
    for word in remaining:
        name, equals, value = word.partition("=")
        if name in _SYNONYMS:
            word = _SYNONYMS[name] + value * bool(equals)
        if word == "-include-pch":  # CMake names the header too
            next(remaining, "")
            unknown += [word] * ("-include" not in words)
        elif word.startswith(("-I-", "-I=")):
            unknown.append(word)
        elif flag := next((flag for flag in _WITH_VALUE if word.startswith(flag)), None):
            if value := word[len(flag) :] or next(remaining, ""):
                flags.append((flag, _located(flag, value, entry.folder)))
        elif word in _IRRELEVANT_WITH_VALUE:
            next(remaining, "")
        elif word == "-x":
            unknown += [f"-x{language}" for language in [next(remaining, "")] if language != "c"]
        elif _PASSED.fullmatch(word):
            flags.append((word, ""))
        elif _GENERATING.fullmatch(word):
            generating.append(word)
        elif word.startswith(("-", "@")) and not _IRRELEVANT.fullmatch(word):
            unknown.append(word)
    doubt = f"the flag {unknown[0]} is not understood" if unknown else None
    if (compiler := _installed(words[0])) is None and words[0] != "cc":
        doubt = f"its compiler {words[0]} is not one that pydl can ask"
    if settings:
        doubt = f"its command sets {settings[0].partition('=')[0]}"
    found = (compiler,) if compiler else system_compiler()
    program = os.path.basename(compiler) if compiler else words[0]
    return Command(found, tuple(flags), doubt, (*settings, program, *unknown), tuple(generating))


def _installed(program: str) -> str | None:
    """A database is data: it may pick a compiler from the PATH, but not bring a program along."""
    name = os.path.basename(program)
    found = shutil.which(name) if _COMPILER.fullmatch(name) else None
    if found and name != program and os.path.realpath(found) != os.path.realpath(program):
        return None
    return found


def _located(flag: str, value: str, folder: Path) -> str:
    is_path = flag in (*FOLDER_FLAGS, *_ROOT_FLAGS) or (
        flag in FILE_FLAGS and os.path.exists(folder / value)
    )
    return str(resolved(folder / value)) if is_path else value


def _unwrapped(words: list[str], folder: Path) -> Iterator[str]:
    """With response files read, and without the flags that only pass another one on."""
    pending, opened = words[::-1], 0
    while pending:
        word = pending.pop()
        if word.startswith("-Wp,"):
            inner = word.split(",")[1:]
            pending += [] if inner[0] in ("-MD", "-MMD") else inner[::-1]
        elif word.startswith("@") and (opened := opened + 1) <= _MAX_RESPONSE_FILES:
            try:
                pending += shlex.split(read_text(folder / word[1:]))[::-1]
            except (PydlError, ValueError):
                yield word
        elif word not in _FORWARDING:
            yield word
