"""What libclang must be told to parse another compiler's preprocessed output."""

from __future__ import annotations

from pydl.frontends.c.openmp.clauses import ABSENT, SECTION

DISGUISE = "__pydl_"  # in front of a built-in that clang is to take for a plain function

# clang refuses old C that gcc compiles with a warning.
_LENIENT = (
    *("implicit-function-declaration", "implicit-int", "int-conversion", "return-type"),
    "incompatible-function-pointer-types",
)
ARGUMENTS = ("-xc", "-undef", "-ferror-limit=0", "-w", *(f"-Wno-{name}" for name in _LENIENT))

_GCC_TYPES = {
    **{"_Float32": "float", "_Float64": "double", "_Float32x": "double"},
    **{"_Float64x": "long double", "__float80": "long double", "_Float128": "__float128"},
}
_OPERATIONS = ("add", "sub", "and", "or", "xor", "nand", "min", "max")
_OF_OBJECT = "__typeof__(((void)0, *(p)))"
# clang hides the arguments of these, and refuses the _Atomic objects that gcc's headers give them.
_ATOMICS = {
    **{f"__atomic_{name}": "void" for name in ("load", "store", "store_n")},
    **{f"__atomic_{name}": _OF_OBJECT for name in ("load_n", "exchange_n")},
    **{f"__atomic_fetch_{name}": _OF_OBJECT for name in _OPERATIONS},
    **{f"__atomic_{name}_fetch": _OF_OBJECT for name in _OPERATIONS},
    **{f"__atomic_compare_exchange{form}": "_Bool" for form in ("", "_n")},
    "__atomic_exchange": "void",
    **{f"__c11_atomic_{name}": "void" for name in ("init", "store")},
    **{f"__c11_atomic_{name}": _OF_OBJECT for name in ("load", "exchange")},
    **{f"__c11_atomic_fetch_{name}": _OF_OBJECT for name in _OPERATIONS},
    **{f"__c11_atomic_compare_exchange_{form}": "_Bool" for form in ("strong", "weak")},
}


def prelude(for_gcc: bool) -> str:
    lines = [f"long {SECTION}(long, long); enum {{ {ABSENT} }};"]
    for name, result in _ATOMICS.items():
        lines.append(f"void {DISGUISE}{name}(const volatile void *, ...);")
        cast = f"({result} (*)(__typeof__(&*(p)), ...))"
        lines.append(f"#define {name}(p, ...) ({cast}{DISGUISE}{name})(p, __VA_ARGS__)")
    if for_gcc:
        lines.append("#define __malloc__(...) __malloc__")
        lines += [f"#define {name} {meaning}" for name, meaning in _GCC_TYPES.items()]
    return "\n".join(lines) + "\n"
