"""Bytes to text: the one place where encodings and line ends are settled."""

from __future__ import annotations

import codecs
import re

from analysis.errors import InputError
from analysis.io.source import Source

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(file: Source) -> str:
    """The file's text with `\\n` line ends.

    Text that is not Unicode is read as Windows-1252. Digits and separators are the same in all
    Windows code pages, so a wrong guess can garble a name but never a value.
    """
    content = file.content
    text = content.decode(_encoding(content), errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise InputError(f"{file.name} is not a text file. Export it as CSV or text.")
    return re.sub(r"\r*\n|\r", "\n", text)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros):
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
