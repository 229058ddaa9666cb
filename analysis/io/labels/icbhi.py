"""ICBHI 2017 labels: start, end, crackles 0 or 1 and wheezes 0 or 1, a line for each breath."""

from __future__ import annotations

import re

from analysis.errors import InputError
from analysis.io.labels import fields
from analysis.labels import BREATH, Label

_ROW = re.compile(r"\s*[\d.,]+\s+[\d.,]+\s+[01]\s+[01]\s*")
_HEARD = {"00": "normal", "10": "crackles", "01": "wheezes", "11": "crackles and wheezes"}


def is_icbhi(text: str) -> bool:
    lines = [line for line in text.split("\n") if line.strip()]
    return bool(lines) and 2 * sum(bool(_ROW.fullmatch(line)) for line in lines) >= len(lines)


def read(text: str) -> list[Label]:
    labels = []
    for number, line in enumerate(text.split("\n"), 1):
        if parts := line.split():
            with fields.at(f"line {number}"):
                if len(parts) != 4 or "".join(parts[2:]) not in _HEARD:
                    raise InputError("a start, an end and two flags of 0 or 1 are expected")
                start_s, end_s = map(fields.number, parts[:2])
                labels.append(Label(start_s, end_s, BREATH + _HEARD["".join(parts[2:])]))
    return labels
