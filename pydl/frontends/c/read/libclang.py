"""The calls into libclang that its Python bindings lack, or make too slowly for a whole tree."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, byref, c_char_p, c_int, c_longlong, c_uint, c_void_p
from typing import Any

from clang import cindex
from clang.cindex import Cursor, SourceLocation, SourceRange, Type


class _String(ctypes.Structure):
    _fields_ = (("data", c_void_p), ("flags", c_uint))


class _Ranges(ctypes.Structure):
    _fields_ = (("count", c_uint), ("ranges", POINTER(SourceRange)))


# A handle of its own keeps these declarations apart from those of the bindings.
_library = ctypes.CDLL(cindex.conf.get_filename())
_Visitor = ctypes.CFUNCTYPE(c_int, Cursor, Cursor, ctypes.py_object)


def _declare(name: str, result: Any, *parameters: Any) -> Any:
    function = getattr(_library, f"clang_{name}")
    function.restype, function.argtypes = result, parameters
    return function


extent = _declare("getCursorExtent", SourceRange, Cursor)
location = _declare("getCursorLocation", SourceLocation, Cursor)
range_start = _declare("getRangeStart", SourceLocation, SourceRange)
range_end = _declare("getRangeEnd", SourceLocation, SourceRange)
in_system_header = _declare("Location_isInSystemHeader", c_int, SourceLocation)
type_of = _declare("getCursorType", Type, Cursor)
canonical_type = _declare("getCanonicalType", Type, Type)
is_const = _declare("isConstQualifiedType", c_uint, Type)
is_volatile = _declare("isVolatileQualifiedType", c_uint, Type)
referenced = _declare("getCursorReferenced", Cursor, Cursor)
canonical = _declare("getCanonicalCursor", Cursor, Cursor)
linkage = _declare("getCursorLinkage", c_int, Cursor)
has_global_storage = _declare("Cursor_hasVarDeclGlobalStorage", c_int, Cursor)
thread_storage = _declare("getCursorTLSKind", c_int, Cursor)
has_attributes = _declare("Cursor_hasAttrs", c_uint, Cursor)
initializer = _declare("Cursor_getVarDeclInitializer", Cursor, Cursor)
is_function_like = _declare("Cursor_isMacroFunctionLike", c_uint, Cursor)
binary_operator = _declare("getCursorBinaryOperatorKind", c_int, Cursor)
unary_operator = _declare("getCursorUnaryOperatorKind", c_int, Cursor)
is_expression = _declare("isExpression", c_uint, c_int)
is_statement = _declare("isStatement", c_uint, c_int)
is_declaration = _declare("isDeclaration", c_uint, c_int)

_visit = _declare("visitChildren", c_uint, Cursor, _Visitor, ctypes.py_object)
_spelling = _declare("getCursorSpelling", _String, Cursor)
_characters = _declare("getCString", c_char_p, _String)
_dispose_string = _declare("disposeString", None, _String)
_file = _declare("getFile", c_void_p, c_void_p, c_char_p)
_file_location = _declare("getFileLocation", None, SourceLocation, *[c_void_p] * 4)
_skipped = _declare("getSkippedRanges", POINTER(_Ranges), c_void_p, c_void_p)
_dispose_ranges = _declare("disposeSourceRangeList", None, POINTER(_Ranges))
_evaluate = _declare("Cursor_Evaluate", c_void_p, Cursor)
_result_kind = _declare("EvalResult_getKind", c_int, c_void_p)
_result_integer = _declare("EvalResult_getAsLongLong", c_longlong, c_void_p)
_dispose_result = _declare("EvalResult_dispose", None, c_void_p)

_CONTINUE = _INTEGER = 1


@_Visitor  # type: ignore[untyped-decorator]
def _collect(child: Cursor, _parent: Cursor, found: list[Cursor]) -> int:
    found.append(child)
    return _CONTINUE


def children(cursor: Cursor) -> list[Cursor]:
    found: list[Cursor] = []
    _visit(cursor, _collect, found)
    return found


def spelling(cursor: Cursor) -> str:
    string = _spelling(cursor)
    text: bytes = _characters(string) or b""
    _dispose_string(string)
    return text.decode(errors="replace")


def file_named(unit: cindex.TranslationUnit, name: str) -> int:
    file: int = _file(unit.obj, name.encode())
    return file


def file_position(place: SourceLocation) -> tuple[int | None, int, int]:
    """File, line and byte offset. Text from a macro's body counts as standing at its use."""
    file, line, offset = c_void_p(), c_uint(), c_uint()
    _file_location(place, byref(file), byref(line), None, byref(offset))
    return file.value, line.value, offset.value


def byte_span(range_: SourceRange) -> tuple[int, int]:
    return file_position(range_start(range_))[2], file_position(range_end(range_))[2]


def skipped_spans(unit: cindex.TranslationUnit, file: int) -> list[tuple[int, int]]:
    found = _skipped(unit.obj, file)
    spans = [byte_span(range_) for range_ in found.contents.ranges[: found.contents.count]]
    _dispose_ranges(found)
    return spans


def has_value(cursor: Cursor) -> bool:
    result = _evaluate(cursor)
    if result:
        _dispose_result(result)
    return bool(result)


def integer_value(cursor: Cursor) -> int | None:
    result = _evaluate(cursor)
    if not result:
        return None
    value = _result_integer(result) if _result_kind(result) == _INTEGER else None
    _dispose_result(result)
    return value
