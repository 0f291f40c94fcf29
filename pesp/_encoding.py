"""Bytes to text, for files that do not always say how they were saved."""

import codecs
import re
from collections.abc import Iterable

from pesp._errors import InputError, Place, Problem

_SAVE_AS_UTF8 = 'save the file as UTF-8 (in a spreadsheet: "CSV UTF-8")'
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Statistical detectors need running text, and a timetable has a handful of accented names. So each
# code page comes with the alphabets that it serves and the spellings that none of them has.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúüñ", "àèéìòùíóúïç", "áàâãçéêíóôõú", "æøåéäö"),
    "cp1250": ("áéíóöőúüű", "ąćęłńóśźż", "áčďéěíňóřšťúůýžäľôö", "čćđšž", "ăâîşţ", "äöüßé"),
}
_VOWELS = "aeiouyáéíóúýäöüě"
_MISSPELT = {
    "cp1252": rf"õ(?!e)|[èê][{_VOWELS}]|ø[aeiíá]|[ìù]\w|ñ(?![{_VOWELS}])|ã(?![eos]|\b)|œ(?![ui])"
    r"|ê(?![tmnlvpqs]|ch)|[^aeiouy]æ\b|(?<![oarfm])û|\bè[^vz]|(?<=[aeou])è[kn]"
    r"|zê|ê\w*[kw]|[kw]\w*ê|[ae]ò\b",
    "cp1250": rf"ń[{_VOWELS}]|(?<![{_VOWELS}])[čřć](?![{_VOWELS}])|őe|ăo|oű|ę(?:tr|te\b|n|m)|\bę"
    r"|ič[gvrmdz]|(?<![bdfmnptv])ě",
}
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0\xab\xb0\xb7\xbb\xd7\u2010-\u203a\u20ac]")


def decode(data: bytes, file: str, known: Iterable[str] = ()) -> str:
    """The text of a file. `known` names that it may hold can settle its code page."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            _refuse_binary(data.decode("latin-1"), file)
            _refuse_mixture(data, error.start, file)
            return _decode_code_page(data, file, known)
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        message = f"the file starts as {encoding.upper()} text, but is damaged or mixed here"
        raise InputError(Problem(Place(file, line), message, _SAVE_AS_UTF8)) from None
    _refuse_binary(text, file)
    return text.lstrip("\ufeff")


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if 4 * max(even, odd) > min(len(data), 4096) and 10 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(text: str, file: str) -> None:
    if text.startswith(("PK\x03\x04", "\xd0\xcf\x11\xe0")):
        message = "this is a workbook or an archive, not a text file"
        raise InputError(Problem(Place(file), message, "save it as CSV or .xlsx, or unpack it"))
    if "\0" in text:
        message = "this is not a text file: it holds zero bytes"
        raise InputError(Problem(Place(file), message, f"check the name, or {_SAVE_AS_UTF8}"))


def _refuse_mixture(data: bytes, bad: int, file: str) -> None:
    """Small accented letters in UTF-8 are byte pairs that no name in a code page has."""
    if re.search(rb"\xc3[\x9f-\xbc]|\xc5[\x81\x82\x91\xb1]", data):
        message = "the file mixes UTF-8 with another encoding, which starts here"
        place = Place(file, data.count(b"\n", 0, bad) + 1)
        raise InputError(Problem(place, message, f"retype the accents, and {_SAVE_AS_UTF8}"))


def _decode_code_page(data: bytes, file: str, known: Iterable[str]) -> str:
    readings = {page: data.decode(page, "replace") for page in _ALPHABETS}
    western, central = readings.values()
    names = [name for name in known if not name.isascii()]
    doubts = {
        page: (-sum(name in text for name in names), _odd_words(text, page), len(_words(text)))
        for page, text in readings.items()
    }
    best = min(doubts, key=lambda page: doubts[page][:2])
    hits, odd, words = doubts[best]
    settled = western == central or doubts["cp1252"][:2] != doubts["cp1250"][:2]
    if settled and (hits or 2 * odd <= words) and "\ufffd" not in readings[best]:
        return readings[best]
    raise InputError(_unknown_code_page(western, central, file))


def _words(text: str) -> set[str]:
    words = set(_WORD.findall(_PUNCTUATION.sub(" ", text)))
    return {word.lower() for word in words if not word.isascii()}


def _odd_words(text: str, page: str) -> int:
    """How many accented words no language of the code page would spell so."""
    return sum(
        bool(re.search(_MISSPELT[page], word))
        or not any(all(c.isascii() or c in letters for c in word) for letters in _ALPHABETS[page])
        for word in _words(text)
    )


def _unknown_code_page(western: str, central: str, file: str) -> Problem:
    pairs = zip(_WORD.finditer(western), _WORD.finditer(central), strict=True)
    accented = [pair for pair in pairs if not pair[0][0].isascii()]
    one, other = next((pair for pair in accented if pair[0][0] != pair[1][0]), accented[0])
    message = (
        f"the file is not UTF-8, and its encoding is unclear: {one[0][:40]!r} in the Western "
        f"Windows code page is {other[0][:40]!r} in the Central European one"
    )
    return Problem(Place(file, western.count("\n", 0, one.start()) + 1), message, _SAVE_AS_UTF8)
