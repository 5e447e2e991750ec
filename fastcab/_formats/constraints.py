"""Linear constraints that are written with the parameters' names, such as ``price - cost >= 2``."""

import re
from collections.abc import Collection
from typing import Any

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_RANGES = {"<=": (-float("inf"), 0.0), ">=": (0.0, float("inf")), "==": (0.0, 0.0)}


def parse(text: Any, parameters: Collection[str]) -> tuple[dict[str, float], float, float]:
    """The weight of each name, and the least and the most that their sum may be."""
    if not isinstance(text, str):
        raise TypeError(
            f'each of the constraints must be text, such as "a + 2*b <= 10", not {text!r}'
        )
    names = "|".join(map(re.escape, sorted(parameters, key=len, reverse=True)))
    term = re.compile(
        rf"\s*(<=|>=|==?|)\s*([+-]?)\s*(?:(?:({_NUMBER})\s*\*?\s*)??({names})(?!\w)|({_NUMBER}))\s*"
    )
    plain = text.replace("≤", "<=").replace("≥", ">=")
    weights: dict[str, float] = {}
    place = 0
    relation = ""
    constant = 0.0
    while place < len(plain):
        found = term.match(plain, place)
        if (
            not found
            or (found[1] and (relation or not place))
            or (place and not (found[1] or found[2]))
        ):
            raise ValueError(
                f"cannot read {plain[place:]!r:.60} in the constraints; write sums of numbers and "
                "parameters' names, such as a + 2*b, on both sides of one <=, >= or =="
            )
        relation = relation or found[1].ljust(2 * bool(found[1]), "=")
        place = found.end()
        sign = (-1 if found[2] == "-" else 1) * (-1 if relation else 1)
        if (name := found[4]) is None:
            constant += sign * float(found[5])
        else:
            weights[name] = weights.get(name, 0.0) + sign * float(found[3] or 1)
    if not (relation and weights):
        raise ValueError(
            f"each of the constraints needs a name and one of <=, >= and ==: {text!r:.80}"
        )
    low, high = _RANGES[relation]
    return weights, low - constant, high - constant
