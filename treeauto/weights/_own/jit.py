"""Compiles a plain Python function with Numba, together with the functions that it calls."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterator
from importlib.util import find_spec
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_KEPT = 32
_COMPILED: dict[Hashable, Any] = {}


def machine_code(function: FunctionType, arguments: tuple[Any, ...]) -> Any:
    """Return `function` compiled for such arguments, or None if that cannot be done."""
    if find_spec("numba") is None:
        return None
    import numba

    types = tuple(map(numba.typeof, arguments))
    key = fingerprint(function), types
    if key not in _COMPILED:
        try:
            # Its own indices are right by construction; those of the user's functions are checked.
            found = _jitted(function, {}, boundscheck=False)
            found.compile(types)
        except Exception as fault:  # Numba's errors have no common base
            found = str(fault)
        if len(_COMPILED) >= _KEPT:
            _COMPILED.clear()
        _COMPILED[key] = found
    found = _COMPILED[key]
    if isinstance(found, str):
        problem = "Numba cannot compile this monoid, so it runs interpreted, which is far slower"
        advice = "to accept that, say compiled=False"
        warnings.warn(f"{problem}; {advice}. Numba says: {found}", RuntimeWarning, stacklevel=2)
        return None
    return found


def _jitted(value: Any, made: dict[Any, Any], boundscheck: bool = True) -> Any:
    if not _is_plain(value):
        return value
    if value not in made:
        import numba

        names, cells = dict(value.__globals__), [CellType() for _ in value.__closure__ or ()]
        copy = FunctionType(value.__code__, names, value.__name__, value.__defaults__, (*cells,))
        # Without Numba's runtime nothing can be allocated, and so no references are counted.
        options: Any = {"boundscheck": boundscheck, "forceinline": boundscheck, "_nrt": False}
        made[value] = numba.njit(**options)(copy)
        for name in names.keys() & set(_names(value.__code__)):
            names[name] = _jitted(names[name], made)
        for cell, old in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _jitted(old.cell_contents, made)
    return made[value]


def _is_plain(value: Any) -> bool:
    """Numba has its own versions of NumPy's functions."""
    return isinstance(value, FunctionType) and not (value.__module__ or "").startswith("numpy")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def fingerprint(function: Any) -> Any:
    """Return what the machine code depends on: Numba takes all outer variables as constants."""
    seen: dict[Hashable, int] = {}

    def of(value: Any, names: tuple[str, ...]) -> Any:
        if _is_plain(value) or isinstance(value, ModuleType):
            names = tuple(_names(value.__code__)) if _is_plain(value) else names
            if (value, names) in seen:
                return seen[value, names]
            seen[value, names] = len(seen)
        if _is_plain(value):
            outer = [value.__defaults__, *(value.__kwdefaults__ or {}).values()]
            outer += map(value.__globals__.get, names)
            outer += [cell.cell_contents for cell in value.__closure__ or ()]
            return value.__code__, *(of(each, names) for each in outer)
        if isinstance(value, ModuleType):
            return value, *(of(vars(value).get(name), names) for name in names)
        if isinstance(value, tuple):
            return type(value), *(of(each, names) for each in value)
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, value.tobytes()
        try:
            return type(value), value, hash(value)
        except TypeError:  # which Numba cannot read either
            return id(value)

    return of(function, ())
