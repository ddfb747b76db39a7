"""People's text: how it is decoded, and when two spellings mean the same."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

MIXED = "sojourn-stray-bytes"
"""A decoding error handler that reads stray bytes in UTF-8 as Windows-1252."""
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp874", "cp852", "cp850")
CODE_PAGES_EAST_ASIAN = ("cp932", "gb18030", "cp949", "cp950")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNSEEN = str.maketrans("", "", "\0\u200b\ufeff")
"""The padding of fixed-width exports, the zero-width space of web pages, and the byte-order mark of a joined file."""
_WHOLE_NUMBER = re.compile(r"-?(0|[1-9]\d*)[.,]0+|-?\d[.,]\d+e[+-]\d\d")


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(MIXED, _stray_bytes)


def folded(text: str) -> str:
    """The same for spellings that differ in case, spacing, Unicode form or characters that can't be seen."""
    if not text.isprintable():
        text = text.translate(_UNSEEN)
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def header_key(text: str) -> str:
    """The same for `Start Time`, `start_time` and `StartTime`."""
    return re.sub(r"[\s_\-.\ufeff]", "", folded(text))


def identifier(text: str) -> str:
    """An asset's or unit's name. `007` stays `007`, and a spreadsheet's `7.0` is `7`."""
    name = folded(text)
    if _WHOLE_NUMBER.fullmatch(name) and (number := float(name.replace(",", "."))).is_integer():
        return str(int(number)) if "e" in name else re.split("[.,]", name)[0]
    return name


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
    is_utf16 = max(even, odd) > max(len(head[:2000]) / 8, 4 * min(even, odd))  # ASCII puts its zeros on one side.
    if is_utf16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def guess_encoding(sample: bytes, names: Iterable[str]) -> tuple[str, bool]:
    """The encoding of text that is not UTF-8, and whether the names expected in it confirm that."""
    wanted = {folded(name) for name in names if not name.isascii()}
    found = {}
    for encoding in ("utf-8", *CODE_PAGES, *CODE_PAGES_EAST_ASIAN):
        try:
            text = folded(sample.decode(encoding, MIXED if encoding == "utf-8" else "strict"))
        except UnicodeDecodeError:
            continue
        found[encoding] = sum(len(name) for name in wanted if name in text)
    if max(found.values()):
        return max(found, key=found.__getitem__), True
    as_utf8 = sample.decode("utf-8", "replace")
    if sum(not letter.isascii() for letter in as_utf8) > 2 * as_utf8.count("\ufffd"):
        return "utf-8", False
    if "cp1252" in found and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252", False  # Lone accents in Latin text are too little for statistics.
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*CODE_PAGES, *CODE_PAGES_EAST_ASIAN]).best()
    return (best.encoding if best else "utf-8"), False
