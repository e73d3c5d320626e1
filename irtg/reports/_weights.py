"""Weights, written for people."""

from __future__ import annotations

import math

from treeauto.extend import Scale, from_log


def describe_weight(log_weight: float, scale: Scale) -> str:
    """Give a weight on the scale of its grammar, even if no float can hold it.

    >>> describe_weight(3000 * math.log(0.001), "probability"), describe_weight(-0.4, "cost")
    ('weight 1e-9000', 'cost 0.4')
    """
    if scale != "probability":
        return f"{'cost' if scale == 'cost' else 'log weight'} {from_log(log_weight, scale):.6g}"
    if abs(log_weight) < 700 or math.isinf(log_weight):
        return f"weight {math.exp(log_weight):.6g}"
    exponent, fraction = divmod(log_weight / math.log(10), 1)
    digits, carry = f"{10**fraction:.5e}".split("e")
    return f"weight {float(digits):g}e{int(exponent) + int(carry):+}"
