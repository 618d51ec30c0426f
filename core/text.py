"""Turns the bytes of a file that a person saved into text."""

import codecs
import re
import unicodedata
import warnings

import numpy as np

from .errors import EegrigWarning, InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gb18030": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_INSIDE_WORD = re.compile(rb"[A-Za-z][\x80-\xff]{2}[a-z]|[a-z][\xe0-\xff]{2}(?![\x80-\xff])")
#: Signs such as ³ and ¹ in Windows-1252, which are letters in Windows-1250.
_CENTRAL = re.compile(rb"[a-z][\xa3\xb3\xb9\xbf\xbe\x9f][a-z]|[\x8d\x8f\x9d]")


def _decoded(raw: bytes, encoding: str) -> str:
    """The text, or nothing if it is not in that encoding. ``raw`` may end inside a character."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(raw)
    except UnicodeError:
        return ""


def _code_page(raw: bytes) -> str:
    """Accents stand alone among ASCII letters; other scripts come in runs of high bytes."""
    runs = _HIGH_RUN.findall(raw)
    wide = [char for char in _decoded(raw, "cp932") if not char.isascii()]
    if sum("\u3041" <= char <= "\u30ff" for char in wide) > len(wide) / 4:
        return "cp932"
    accents = sum(len(run) == 1 for run in runs) + len(_INSIDE_WORD.findall(raw))
    if 2 * accents >= len(runs):
        return "cp1250" if _CENTRAL.search(raw) else "cp1252"
    high = np.frombuffer(b"".join(runs), np.uint8)
    # Common Chinese characters start with a byte below 0xD8; small Cyrillic letters are above.
    if np.mean(high >= 0xE0) < 0.7 and _decoded(raw + b"\n", "gb2312"):
        return "cp949" if len(high) >= 16 and high[::2].max() <= 0xC8 else "gb18030"
    if np.mean(high >= 0xC0) > 0.9:
        return "cp1251"
    return next((name for name in ("gb18030", "cp932") if _decoded(raw, name)), "cp1252")


def find_encoding(raw: bytes, whole: bool = True) -> str:
    """The codec for a file, from all its bytes or, if not ``whole``, from its first."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(raw, final=whole)
    except UnicodeError:
        # A stray byte among many good characters is damage, not another encoding.
        sample = b"\n".join(line for line in raw.split(b"\n") if not line.isascii())[:200_000]
        text = sample.decode(errors="replace")
        if len(text) - len(text.encode("ascii", "ignore")) < 4 * text.count("\ufffd"):
            return _code_page(sample)
    return "utf-8"


def decode(raw: bytes, name: object = None) -> str:
    """Decode Unicode in any of its forms, else the Windows code page that fits best.

    A code page is a guess, so if the file's ``name`` is given, a warning shows what came of it.
    """
    encoding = find_encoding(raw)
    if encoding not in _CODE_PAGES:
        try:
            return unicodedata.normalize("NFC", raw.decode(encoding).lstrip("\ufeff"))
        except UnicodeError as error:
            where = f"{name}: " if name else ""
            raise InputError(f"{where}the text is damaged at byte {error.args[2]:,}") from error
    text = raw.decode(encoding, errors="replace")
    if name and (word := re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)):
        warnings.warn(
            f"{name} is not Unicode, and was read as {_CODE_PAGES[encoding]} text."
            f" If {word[0]!r} is not what it says, save it as UTF-8.",
            EegrigWarning,
            stacklevel=2,
        )
    return text
