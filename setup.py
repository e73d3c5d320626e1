"""Compile the kernel: every module that has its C types in a .pxd beside it."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations serve mypy alone
    "infer_types": True,
    "boundscheck": False,  # indices are checked where they enter the kernel
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}

RUNTIME = "treeauto.storage._kernel.runtime"  # Cython's support code, built once for all modules

sources = {
    ".".join(types.with_suffix("").parts): [str(types.with_suffix(".py"))]
    for package in ("treeauto", "irtg")
    for types in sorted(Path(package).rglob("*.pxd"))
    if not types.read_text("utf-8").startswith("# Declarations only")
}
flags = [] if os.name == "nt" else ["-O3", "-g0"]
modules = cythonize(
    [
        Extension(name, files, extra_compile_args=flags)
        for name, files in {RUNTIME: [], **sources}.items()
    ],
    build_dir="build",
    shared_utility_qualified_name=RUNTIME,
    compiler_directives=DIRECTIVES,
)
for module in modules:
    module.optional = True  # without a compiler, the same source runs interpreted

setup(ext_modules=modules, options={"build_ext": {"parallel": os.cpu_count()}})
