"""Bytes to text, once for every format."""

import codecs
import re

from ymatrix.errors import FileError, InputError, Origin

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ("cp1252", "cp437", "mac_roman", "cp932", "gbk", "cp949", "cp1253", "latin-1")
# Only units and angles bear on a result, so the right code page is the one in which those make sense.
_TECHNICAL = r"[0-9(\[,;\s][µμ](?:[SFHAs]|mho|(?!\w))|[0-9(\[][kMm ]?[ΩΩ°∠]|[φθΓ]_?(?:opt|[irfo][ebcsgd])"
LINE_END = r"\r\r\n|\r\n|[\n\r\u2028\u2029]"
# One character for one, so that a column here is the same column in the file.
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff\f\v\x1a", " "),
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-"),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u201c\u201d", '"'),
    "\u2126": "Ω",
    **{chr(0xFEE0 + ord(plain)): plain for plain in "()+,.0123456789"},  # East Asian full-width forms
}


def decode(data: bytes, origin: Origin, encoding: str | None = None) -> tuple[str, str]:
    """The text as it stands, and its encoding."""
    encoding = encoding or _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no text encoding '{encoding}'") from None
    except UnicodeError:
        if encoding not in (None, "utf-8-sig"):
            raise FileError(f"the file is not valid {encoding} text; it may have been cut short", origin) from None
        text, encoding = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text and "\0" in (text := text.rstrip("\0")):
        raise FileError(
            "this is not a text file: it holds zero bytes",
            Origin(origin.file, text.count("\n", 0, text.index("\0")) + 1),
        )
    return text, encoding or "utf-8"


def normalize(text: str) -> str:
    """Every line end as a newline, and every kind of space, minus sign and quote as the plain one."""
    is_ascii = text.isascii()
    if "\r" in text or not is_ascii:
        for end in ("\r\r\n", "\r\n", "\r", "\u2028", "\u2029"):
            text = text.replace(end, "\n")
    for odd, usual in _LOOKALIKES.items():
        if (odd.isascii() or not is_ascii) and odd in text:
            text = text.replace(odd, usual)
    return text if is_ascii else text.encode("utf-8", "replace").decode()  # a lone surrogate is no text


def one_line(text: str) -> str:
    """A user's text, unable to start a line of its own in a file that we write or to steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text).strip()


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    unusual = b"\n".join(line for line in data[: 1 << 20].splitlines() if not line.isascii())
    readings = {name: unusual.decode(name, "replace") for name in ("utf-8", *_LEGACY)}
    scores = {name: len(re.findall(_TECHNICAL, text)) for name, text in readings.items()}
    best = max(_LEGACY, key=lambda name: (scores[name], -len(readings[name]) if scores[name] else 0))
    if scores["utf-8"] > 0:  # UTF-8 with a stray byte, perhaps in a pasted comment
        return data.decode("utf-8", "replace"), "utf-8"
    try:
        return data.decode(best), best
    except UnicodeError:
        return data.decode("latin-1"), "latin-1"
