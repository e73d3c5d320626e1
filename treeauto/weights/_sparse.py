"""Large linear systems, by SciPy."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix, identity
from scipy.sparse.linalg import splu

_MOST_DIRECT = 1500  # unknowns whose factors stay small even if they fill in completely


def solve_sparse(rows: Any, columns: Any, entries: Any, vector: Any) -> float:
    """Do what `Slopes.solve` does. The margin is 1 / max v, where (I - J) v = 1."""
    target = np.asarray(vector)
    size = len(target)
    slopes = csc_matrix((entries, (rows, columns)), shape=(size, size))
    matrix = identity(size, format="csc") - slopes
    sides = [np.ones(size), target]
    with np.errstate(all="ignore"):
        # Where elimination fills in, the graph is well connected and iteration is quick.
        solved = _iterate(matrix, sides) if size > _MOST_DIRECT else None
        if solved is None:
            try:
                factors = splu(
                    matrix, "COLAMD", diag_pivot_thresh=0, options={"SymmetricMode": True}
                )
            except RuntimeError:  # singular
                return 0.0
            solved = [factors.solve(side) for side in sides]
    if not np.isfinite(solved).all():
        return math.nan
    probe, target[:] = solved
    return float(1 / probe.max()) if probe.min() > 0 else -float(1 / abs(probe).max())


def _iterate(matrix: Any, sides: list[Any]) -> list[Any] | None:
    """Solve by iteration, or give up if it does not soon get as close as rounding allows."""
    solved = []
    for side in sides:
        x, before = np.zeros(len(side)), math.inf
        while (error := abs(rest := side - matrix @ x).max()) > 4e-15 * abs(x).max():
            if not error < before / 4:
                return None
            x, before = x + _bicgstab(matrix, rest), error
        if not error <= 1e-3 * abs(side).max():
            return None
        solved.append(x)
    return solved


def _bicgstab(matrix: Any, side: Any) -> Any:
    """Take some steps of BiCGSTAB. SciPy's own uses BLAS threads, which stall on a busy machine."""
    x, rest, direction = np.zeros(len(side)), side, side
    shadow = np.random.default_rng(0).random(len(side))
    rho, enough = (shadow * rest).sum(), 1e-9 * abs(side).max()
    for _ in range(60):
        moved = matrix @ direction
        alpha = rho / (shadow * moved).sum()
        x, rest = x + alpha * direction, rest - alpha * moved
        if not abs(rest).max() > enough:
            break
        turned = matrix @ rest
        omega = (turned * rest).sum() / (turned * turned).sum()
        x, rest = x + omega * rest, rest - omega * turned
        if not abs(rest).max() > enough:
            break
        before, rho = rho, (shadow * rest).sum()
        direction = rest + (rho / before) * (alpha / omega) * (direction - omega * moved)
    return x
