"""Tells whether a policy's class is still the one that gave a stored result."""

from __future__ import annotations

import dis
import hashlib
import importlib
import os
import pickle
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType

UNKNOWN = "unknown-"
_STANDARD = os.path.dirname(os.__file__)
_HEAP_TYPE = 1 << 9
_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(...))
# What the interpreter or pickling leaves in a class.
_BOOKKEEPING = {
    "__annotate_func__",
    "__annotations__",
    "__annotations_cache__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__slotnames__",
    "__static_attributes__",
    "__weakref__",
    "_abc_impl",
}


def fingerprint(policy: type) -> str:
    """A digest of the class's code and of all that this names. If some of that cannot be told, it
    starts with `UNKNOWN`, and is never the same twice."""
    try:
        description = repr([sys.version_info[:2], _Walk(policy).describe(policy)])
    except Exception:
        return UNKNOWN + os.urandom(16).hex()
    return hashlib.sha256(description.encode()).hexdigest()[:32]


class _Walk:
    def __init__(self, policy: type) -> None:
        # The class is followed even if it has been installed.
        self._own = {base.__module__.partition(".")[0] for base in policy.__mro__}
        self._seen: dict[int, tuple[int, object]] = {}

    def describe(self, value: object, names: tuple[str, ...] = ()) -> object:
        """`names` are those that the code which has reached `value` may look up in it."""
        if type(value) in _PLAIN:
            return value
        if isinstance(value, ModuleType):
            return self._module(value, names)
        if isinstance(value, type | FunctionType) and (library := self._library(_home(value))):
            # A library's decorator holds the user's function in its closure.
            cells = getattr(value, "__closure__", None) or ()
            return [library, value.__qualname__, [self.describe(c.cell_contents) for c in cells]]
        if type(value) in (tuple, frozenset):
            return self._parts(value)
        if id(value) in self._seen:
            return ["again", self._seen[id(value)][0]]
        self._seen[id(value)] = (len(self._seen), value)
        return self._parts(value)

    def _parts(self, value: object) -> object:
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
            return self.describe((value.__name__, value.__bases__, sorted(members.items())))
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            handlers = getattr(value, "co_exceptiontable", b"")
            names = (value.co_names, value.co_varnames)
            return self.describe((value.co_code, handlers, names, value.co_consts))
        if isinstance(value, staticmethod | classmethod | MethodType):
            return self.describe((type(value), value.__func__, getattr(value, "__self__", None)))
        if isinstance(value, property):
            return self.describe((value.fget, value.fset))
        if hasattr(value, "__wrapped__"):
            return self.describe((type(value), value.__wrapped__))
        if type(value) is tuple or type(value) is list:
            return [type(value).__name__, *map(self.describe, value)]
        if type(value) is set or type(value) is frozenset:
            return ["set", *map(self.describe, sorted(value, key=repr))]
        if type(value) is dict or type(value) is MappingProxyType:
            return ["dict", *map(self.describe, value.items())]
        # What pickle would store of it.
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return pickle.dumps(value)
        return self.describe(tuple(list(p) if isinstance(p, Iterator) else p for p in reduced))

    def _function(self, function: FunctionType) -> object:
        codes = list(_nested(function.__code__))
        names = tuple(sorted({name for code in codes for name in code.co_names}))
        used = [cell.cell_contents for cell in function.__closure__ or ()]
        for step in (step for code in codes for step in dis.get_instructions(code)):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                used.append(function.__globals__.get(step.argval))
            elif step.opname == "IMPORT_NAME":
                used.append(importlib.import_module(step.argval))
        own = (function.__code__, function.__defaults__, function.__kwdefaults__)
        return [self.describe(own), [self.describe(value, names) for value in used]]

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> object:
        if library := self._library(module.__name__):
            return library
        if not names:
            raise LookupError("any member of the module may be used")
        members = [(name, vars(module)[name]) for name in names if name in vars(module)]
        return [[name, self.describe(member, names)] for name, member in members]

    def _library(self, module: str) -> list[str] | None:
        """The name and version of a module that is Python's or has been installed."""
        top = module.partition(".")[0]
        package = sys.modules.get(top)
        file = getattr(package, "__file__", None) or _STANDARD
        is_standard = top in sys.stdlib_module_names and file.startswith(_STANDARD)
        if top == "aram" or is_standard or ("-packages" in file and top not in self._own):
            return [module, str(getattr(package, "__version__", ""))]
        return None


def _home(value: type | FunctionType) -> str:
    """The module that defines it, if any: what `exec` or a factory makes can name another."""
    if isinstance(value, FunctionType):
        return str(value.__globals__.get("__name__", ""))
    is_there = getattr(sys.modules.get(value.__module__), value.__name__, None) is value
    return value.__module__ if is_there or not value.__flags__ & _HEAP_TYPE else ""


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
