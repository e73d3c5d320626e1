"""Lets pickles open that name modules by the places which these had in an earlier release."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_VALUES = "errors homomorphism limits rule tree"
_MOVED = {
    **{f"treeauto._{name}": f"treeauto.values._{name}" for name in _VALUES.split()},
    "treeauto._automaton": "treeauto.storage._automaton",
    "treeauto._table": "treeauto.storage._table",
    "treeauto._kernel": "treeauto.storage._kernel",
    "treeauto._kernel.forest": "treeauto.storage._kernel.forest",
    "treeauto.operations._compiled": "treeauto.intersection._accelerated",
    "treeauto.operations._intersection": "treeauto.intersection._product",
    "treeauto.operations._preimage": "treeauto.intersection._preimage",
    "treeauto.operations._pruning": "treeauto.intersection._pruning",
    "treeauto.weights._weighted": "treeauto.weights._scoring",
}


class _Forwarder:
    """The finder and loader of modules that only pass on the names of their successors."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        successor = import_module(_MOVED[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(successor, name)


sys.meta_path.insert(0, _Forwarder())
