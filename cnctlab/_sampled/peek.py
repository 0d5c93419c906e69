"""What a Python term shows without being called: its code, closure and globals, and its helpers'.

`1/k**2 + exp(-(k - 10**6)**2)` has a bump that no sampling would find, but its constant is there
to be read.
"""

import functools
import numbers
import os
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from mpmath import mp

SMALL_TABLE = 32  # a longer list is data, of which only the length marks a place
_PACKAGES = {"mpmath", "cnctlab", "sympy", "numpy", "scipy"}
_STANDARD = os.path.join(sysconfig.get_path("stdlib"), "")
_FLOAT_MODULES = ("math", "cmath")
_CACHE = type(functools.cache(abs))


class Peek:
    """The numbers that are written in a function, and the caches that it may consult."""

    def __init__(self, function: Any) -> None:
        self.numbers: set[Any] = set()
        self.uses_math = False  # the module whose functions return floats
        self._caches: list[Any] = []
        self._cached_bits: float = 0  # the lowest precision of a value in those caches
        self._read(function, set())

    def forget_below(self, bits: int) -> None:
        """Empty the function's caches if they may hold values of fewer bits than these."""
        if bits > self._cached_bits:
            for cache in self._caches:
                cache.cache_clear()
        self._cached_bits = bits

    def _read(self, thing: Any, seen: set[int]) -> None:
        if id(thing) in seen:
            return
        seen.add(id(thing))
        within: Iterable[Any] = ()
        if isinstance(thing, ModuleType | BuiltinFunctionType):
            home = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
            self.uses_math |= home in _FLOAT_MODULES
        elif isinstance(thing, _CACHE):
            code = getattr(thing.__wrapped__, "__code__", None)
            if code is None or is_users(code.co_filename, thing.__module__):
                self._caches.append(thing)
                within = [thing.__wrapped__]
        elif isinstance(thing, functools.partial):
            within = [thing.func, *thing.args, *thing.keywords.values()]
        elif isinstance(thing, MethodType):
            within = [thing.__func__]
        elif isinstance(thing, FunctionType):
            if is_users(thing.__code__.co_filename, thing.__module__):
                within = _named_by(thing)
        elif callable(thing) and not isinstance(thing, type | mp.constant):
            within = [type(thing).__call__]
        else:
            self.numbers.update(numbers_in([thing]))
        for part in list(within):
            self._read(part, seen)


def _named_by(function: FunctionType) -> Iterator[Any]:
    """The literals, defaults and outside variables of a function, with attributes that it names."""
    codes = [function.__code__]
    names: list[str] = []
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        names += code.co_names
        yield from code.co_consts
    yield from (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    outside = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            outside.append(cell.cell_contents)
    yield from outside
    for module in outside:
        if isinstance(module, ModuleType) and is_users(_file(module), module.__name__):
            yield from (vars(module)[name] for name in names if name in vars(module))


def _file(module: ModuleType) -> str:
    return vars(module).get("__file__") or "<frozen"


@functools.lru_cache(1024)
def is_users(file: str, module: object) -> bool:
    """The standard library is known by its place: a user's module may be called `wave` too."""
    standard = file.startswith("<frozen") or (
        file.startswith(_STANDARD) and "-packages" not in file
    )
    return not standard and str(module).partition(".")[0] not in _PACKAGES


def numbers_in(values: Iterable[Any], depth: int = 2) -> Iterator[Any]:
    for value in values:
        if isinstance(value, mp.mpf):
            if hasattr(value, "_mpf_"):
                yield value
        elif isinstance(value, numbers.Complex) and not isinstance(value, bool):
            with suppress(AttributeError):  # an object still under construction
                yield from (abs(value.real), abs(value.imag))
        elif isinstance(value, list | tuple | set | frozenset | dict) and depth:
            yield len(value)
            if len(value) <= SMALL_TABLE:
                yield from numbers_in(list(value), depth - 1)
            elif isinstance(value, set | frozenset | dict):
                yield max((key for key in value if isinstance(key, int)), default=0)
