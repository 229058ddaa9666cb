"""Audacity labels: start, end and text between tabs, and optionally a line of frequencies."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from analysis.errors import InputError
from analysis.io.labels import fields
from analysis.labels import Label


def is_audacity(text: str) -> bool:
    """Whether the first lines are two times in order and a text, as a signal's would hardly be."""
    rows = [line.split("\t") for line in text.strip("\n").split("\n", 50)[:50] if line[:1] != "\\"]
    try:
        ordered = all(len(r) == 3 and fields.number(r[0]) <= fields.number(r[1]) for r in rows)
    except InputError:
        return False
    return ordered and not all(re.search(r"\d[.,]\d", row[2]) for row in rows)


def read(text: str) -> list[Label]:
    labels: list[Label] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        parts = line.lstrip().split("\t", 2) if "\t" in line.strip() else line.split(None, 2)
        with fields.at(f"line {number}"):
            if parts[0] == "\\" and labels and len(parts) == 3:
                low, high = (hz if hz >= 0 else None for hz in map(fields.number, parts[1:]))
                labels[-1] = replace(labels[-1], low_hz=low, high_hz=high)
            elif len(parts) < 2:
                raise InputError(f"{line.strip()[:40]!r} is not a start, an end and a name")
            else:
                written = fields.from_one_line("".join(parts[2:]).rstrip("\t"))
                start_s, end_s = map(fields.number, parts[:2])
                labels.append(Label(start_s, end_s, *fields.name_and_note(written)))
    return labels


def write(labels: Sequence[Label], _duration_s: float | None) -> str:
    lines = []
    for label in labels:
        text = fields.one_line(fields.single_text(label))
        lines.append(f"{label.start_s:.6f}\t{label.end_s:.6f}\t{text}")
        if label.low_hz is not None or label.high_hz is not None:
            low, high = (-1 if hz is None else hz for hz in (label.low_hz, label.high_hz))
            lines.append(f"\\\t{low:.6f}\t{high:.6f}")
    return "\n".join(lines) + "\n"
