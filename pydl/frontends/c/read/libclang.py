"""The calls into libclang. Its Python bindings lack some, and are too slow for a whole tree."""

from __future__ import annotations

import ctypes
from ctypes import byref, c_char_p, c_int, c_longlong, c_size_t, c_uint, c_void_p
from typing import Any

from clang import cindex


class Cursor(ctypes.Structure):
    _fields_ = (
        *(("kind", c_int), ("extra", c_int)),
        *(("declaration", c_size_t), ("statement", c_size_t), ("unit", c_size_t)),
    )


class Type(ctypes.Structure):
    _fields_ = (("kind", c_int), ("key", c_size_t), ("unit", c_size_t))


class Location(ctypes.Structure):
    _fields_ = (("sources", c_size_t), ("options", c_size_t), ("raw", c_uint))


class Range(ctypes.Structure):
    _fields_ = (("sources", c_size_t), ("options", c_size_t), ("begin", c_uint), ("end", c_uint))


class _String(ctypes.Structure):
    _fields_ = (("data", c_void_p), ("flags", c_uint))


# These calls are short, so they keep the interpreter's lock.
_library = ctypes.PyDLL(cindex.conf.get_filename())
_Visitor = ctypes.PYFUNCTYPE(c_int, Cursor, Cursor, ctypes.py_object)
_FieldVisitor = ctypes.PYFUNCTYPE(c_int, Cursor, ctypes.py_object)


def _declare(name: str, result: Any, *parameters: Any) -> Any:
    """A structure needs no conversion, so only other parameters are declared."""
    function = getattr(_library, f"clang_{name}")
    function.restype = result
    if parameters:
        function.argtypes = parameters
    return function


root = _declare("getTranslationUnitCursor", Cursor, c_void_p)
extent = _declare("getCursorExtent", Range)
location = _declare("getCursorLocation", Location)
range_start = _declare("getRangeStart", Location)
range_end = _declare("getRangeEnd", Location)
referenced = _declare("getCursorReferenced", Cursor)
canonical = _declare("getCanonicalCursor", Cursor)
is_definition = _declare("isCursorDefinition", c_uint)
linkage = _declare("getCursorLinkage", c_int)
has_global_storage = _declare("Cursor_hasVarDeclGlobalStorage", c_int)
is_extern = _declare("Cursor_hasVarDeclExternalStorage", c_int)
is_inline = _declare("Cursor_isFunctionInlined", c_uint)
thread_storage = _declare("getCursorTLSKind", c_int)
has_attributes = _declare("Cursor_hasAttrs", c_uint)
initializer = _declare("Cursor_getVarDeclInitializer", Cursor)
binary_operator = _declare("getCursorBinaryOperatorKind", c_int)
unary_operator = _declare("getCursorUnaryOperatorKind", c_int)
is_expression = _declare("isExpression", c_uint)
is_statement = _declare("isStatement", c_uint)
is_declaration = _declare("isDeclaration", c_uint)
is_attribute = _declare("isAttribute", c_uint)

type_of = _declare("getCursorType", Type)
canonical_type = _declare("getCanonicalType", Type)
unqualified = _declare("getUnqualifiedType", Type)
is_const = _declare("isConstQualifiedType", c_uint)
is_volatile = _declare("isVolatileQualifiedType", c_uint)
is_restrict = _declare("isRestrictQualifiedType", c_uint)
pointee = _declare("getPointeeType", Type)
element_type = _declare("getElementType", Type)
element_count = _declare("getNumElements", c_longlong)
value_type = _declare("Type_getValueType", Type)
result_type = _declare("getResultType", Type)
parameter_count = _declare("getNumArgTypes", c_int)
parameter_type = _declare("getArgType", Type)
is_variadic = _declare("isFunctionTypeVariadic", c_uint)
size_of = _declare("Type_getSizeOf", c_longlong)
type_declaration = _declare("getTypeDeclaration", Cursor)
enum_type = _declare("getEnumDeclIntegerType", Type)
field_offset = _declare("Cursor_getOffsetOfField", c_longlong)
field_width = _declare("getFieldDeclBitWidth", c_int)

_argument_count = _declare("Cursor_getNumArguments", c_int)
_argument = _declare("Cursor_getArgument", Cursor)
_visit = _declare("visitChildren", c_uint, Cursor, _Visitor, ctypes.py_object)
_visit_fields = _declare("Type_visitFields", c_uint, Type, _FieldVisitor, ctypes.py_object)
_spelling = _declare("getCursorSpelling", _String)
_type_spelling = _declare("getTypeSpelling", _String)
_characters = _declare("getCString", c_char_p)
_dispose_string = _declare("disposeString", None)
_file_location = _declare("getFileLocation", None, Location, *[c_void_p] * 4)
_evaluate = _declare("Cursor_Evaluate", c_void_p)
_result_kind = _declare("EvalResult_getKind", c_int, c_void_p)
_result_integer = _declare("EvalResult_getAsLongLong", c_longlong, c_void_p)
_dispose_result = _declare("EvalResult_dispose", None, c_void_p)

NO_LINKAGE, INTERNAL = 1, 2
_CONTINUE = _INTEGER = 1
_RECURSE = 2


@_Visitor  # type: ignore[untyped-decorator]
def _collect(child: Cursor, _parent: Cursor, found: list[Cursor]) -> int:
    found.append(child)
    return _CONTINUE


@_Visitor  # type: ignore[untyped-decorator]
def _collect_all(child: Cursor, parent: Cursor, found: list[tuple[Cursor, Cursor]]) -> int:
    found.append((child, parent))
    return _RECURSE


@_FieldVisitor  # type: ignore[untyped-decorator]
def _collect_field(field: Cursor, found: list[Cursor]) -> int:
    found.append(field)
    return _CONTINUE


def children(cursor: Cursor) -> list[Cursor]:
    found: list[Cursor] = []
    _visit(cursor, _collect, found)
    return found


def descendants(cursor: Cursor) -> list[tuple[Cursor, Cursor]]:
    """Each with its parent, which comes before it."""
    found: list[tuple[Cursor, Cursor]] = []
    _visit(cursor, _collect_all, found)
    return found


def parameters(function: Cursor) -> list[Cursor]:
    return [_argument(function, index) for index in range(_argument_count(function))]


def fields(record: Type) -> list[Cursor]:
    found: list[Cursor] = []
    _visit_fields(record, _collect_field, found)
    return found


def spelling(of: Cursor | Type) -> str:
    string = _spelling(of) if isinstance(of, Cursor) else _type_spelling(of)
    text: bytes = _characters(string) or b""
    _dispose_string(string)
    return text.decode(errors="replace")


def file_offset(place: Location) -> int:
    """Text from a macro's body counts as standing at its use."""
    offset = c_uint()
    _file_location(place, None, None, None, byref(offset))
    return offset.value


def evaluate(cursor: Cursor) -> tuple[bool, int | None]:
    """Whether it has a value, and the low 64 bits of that if it is an integer."""
    result = _evaluate(cursor)
    if not result:
        return False, None
    value = _result_integer(result) if _result_kind(result) == _INTEGER else None
    _dispose_result(result)
    return True, value
