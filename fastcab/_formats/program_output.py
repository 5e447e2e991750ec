"""What a user's program prints as its answer."""

import json
import re
from typing import Any

_NUMBER = re.compile(
    r'(?P<text>"(?:[^"\\]|\\.)*+"?)|(?<![\w."])[+-]?(\d++\.?+\d*+|\.\d++)([eE][+-]?\d++)?'
)


def read_answer(output: str) -> dict[str, Any]:
    """The whole output, or else its last line, as a JSON object or a number, its ``difference``.

    Numbers may be written as bc and printf write them, which JSON does not allow.
    """
    output = output.replace("\\\n", "")  # bc breaks a long number across lines
    last = output.rpartition("\n")[2]
    for text in (output, last or "null"):
        try:
            answer = json.loads(_NUMBER.sub(_as_json, text))
        except (ValueError, RecursionError):
            continue
        return answer if isinstance(answer, dict) else {"difference": answer}
    raise ValueError(f"the program's answer is neither a number nor a JSON object: {last[:200]!r}")


def _as_json(found: re.Match[str]) -> str:
    return found["text"] or json.dumps(float(found[0]))
