"""The hot loops. Each module is plain Python, compiled with the C types in its .pxd.

Compiled code does not check indices, so whatever enters from outside is checked on entry.
"""

import warnings

from treeauto.storage import vectors

COMPILED: bool = not vectors.__file__.endswith(".py")
"""Whether the kernel runs as machine code."""

if not COMPILED:
    warnings.warn(
        "treeauto's kernel is not compiled and will be about 100 times slower; "
        "install a C compiler and reinstall the package",
        RuntimeWarning,
        stacklevel=2,
    )
