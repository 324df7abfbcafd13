r"""Where a displayed formula may break: its author writes ``\allowbreak`` there."""

import re

MARKER = re.compile(r"\s*(?<!\\)\\allowbreak(?![a-zA-Z])\s*")
TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|[{}]", re.DOTALL)
DEPTH = {"{": 1, r"\left": 1, r"\begin": 1, "}": -1, r"\right": -1, r"\end": -1}


def unbroken(formula: str) -> str:
    """The formula on one line, for notebooks and print."""
    return MARKER.sub(" ", formula)


def pieces(formula: str) -> list[str]:
    """The parts between the markers, each of which can be typeset alone."""
    parts = [part.strip(" \n") for part in MARKER.split(formula)]
    for part in parts:
        if not part or sum(DEPTH.get(token, 0) for token in TOKEN.findall(part)) != 0:
            raise ValueError(
                r"\allowbreak must stand between two parts of the formula, "
                r"outside braces, \left...\right and \begin...\end"
            )
    return parts
