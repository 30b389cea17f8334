"""What a table's cell can hold: a real or complex number, perhaps with a unit."""

import cmath
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from ymatrix.errors import FileError, Origin, excerpt, warn
from ymatrix.formats.assembly import FREQUENCY_UNITS
from ymatrix.units import DECIMAL

Cell: TypeAlias = Any  # text, or a number from a workbook

ANGLE = "[∠∡/@<]"
_SIZE = rf"{DECIMAL}(?:[eE][+-]?[0-9]+)?"
_IMAGINARY = rf"(?:[ji]\*?({_SIZE})|({_SIZE})?\*?[ji])"
_RECTANGULAR = rf"([+-]?{_SIZE}(?![0-9.]*\*?[ji]))?(?:((?(1)[+-]|[+-]?))(-?)(?:[ji]([+-]{_SIZE})|{_IMAGINARY}))?(.*)"
_POLAR = rf"([+-]?{_SIZE})([^0-9∠∡/@<]*){ANGLE}_?([+-]?{_SIZE})(°|º|deg(?:rees)?|rad)?(.*)"
_LONGEST = 100
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_GAPS = ("", "-", "--", "---", "—", "n/a", "na", "nan", "n.a.")
_PREFIXES = {
    "": 1,
    "k": 1e3,
    "K": 1e3,
    "M": 1e6,
    "m": 1e-3,
    "u": 1e-6,
    "U": 1e-6,
    "µ": 1e-6,
    "μ": 1e-6,
    "n": 1e-9,
    "p": 1e-12,
    "P": 1e-12,
    "f": 1e-15,
}
_WORD_PREFIXES = {"milli": "m", "micro": "u", "kilo": "k"}
_BASES = {"S": "s|siemens|mhos?|℧|a/v", "Ω": "ω|ohms?", "F": "f", "V": "v|vdc", "A": "a|adc"}


class Unit(NamedTuple):
    quantity: str  # Hz, S, Ω, F, V, A, dB or °
    scale: float = 1.0


class Reading(NamedTuple):
    value: complex
    is_complex: bool  # it was written with both halves
    unit: Unit | None


def parse_unit(word: str) -> Unit | None:
    word = word.replace("\u039c", "µ")  # a micro sign in upper case
    lower = word.lower()
    if lower in FREQUENCY_UNITS or lower in ("mc", "mc/s"):
        return Unit("Hz", FREQUENCY_UNITS.get(lower, 1e6))
    if lower in ("°", "º", "deg", "degs", "degree", "degrees", "grad", "rad", "radians"):
        return Unit("°", math.degrees(1) if lower.startswith("rad") else 1)
    if lower == "db":
        return Unit("dB")
    for quantity, names in _BASES.items():
        if match := re.fullmatch(rf"(|milli|micro|kilo|.)(?:{names})", word, re.IGNORECASE):
            prefix = _WORD_PREFIXES.get(match[1].lower(), match[1])
            if prefix == "M" and quantity != "Ω":  # in capitals; no datasheet has megasiemens
                prefix = "m"
            if prefix in _PREFIXES:
                return Unit(quantity, _PREFIXES[prefix])
    return None


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _GAPS


def starts_with_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(re.match(r"\(?[+-]?\s?j?\s?[.,]?[0-9]", cell))


class CellReader:
    """Knows the table's decimal mark. `1,000` alone could be either one or a thousand, so all cells have a say."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        text = " ".join(cell for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST)
        self._marks = {
            mark
            for mark in ".,"
            if re.search(
                rf"(?<![0-9.,])(?:0?[{mark}][0-9]|[0-9]{{4,}}[{mark}][0-9])|[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})(?![0-9])|[{mark}][0-9]{{3}}[eE]",
                text,
            )
        }
        self._warned = False

    def read(self, cell: Cell, origin: Origin, in_db: bool = False) -> Reading:
        if not isinstance(cell, str):
            return Reading(cell, isinstance(cell, complex), None)
        text = cell
        if len(text) <= _LONGEST and ("," in text or "," in self._marks):
            text = re.sub(r"[0-9]*(?:[.,][0-9]+)+", lambda number: self._plain(number[0], origin), text)
        try:
            if "_" not in text:
                return Reading(float(text), False, None)
        except ValueError:
            pass
        if len(text) > _LONGEST:
            raise FileError(f"{excerpt(cell)} is not a number", origin)
        text = re.sub(r"\s?[x×*·]\s?10\^?([+-]?[0-9]+)", r"e\1", text.translate(_SUPERSCRIPTS))
        if re.search("[()]", text := re.sub(r"^\(([^()]*[ji∠][^()]*)\)", r"\1", text)):
            raise FileError(f"the brackets in {excerpt(cell)} may mean a sign or a footnote; write it without", origin)
        if re.search(r"[0-9.]\s+[0-9.]", text) and not re.match(r"[+-]?[0-9]{1,3}( [0-9]{3})+(?![0-9])", text):
            raise FileError(f"{excerpt(cell)} holds more than one number", origin)
        text = re.sub(r"\s", "", text).replace("J", "j")
        polar, rectangular = re.fullmatch(_POLAR, text), re.fullmatch(_RECTANGULAR, text)
        value: complex
        if polar:
            size, unit, is_complex = float(polar[1]), polar[2] + polar[5], True
            angle = float(polar[3]) if polar[4] == "rad" else math.radians(float(polar[3]))
            if not math.isfinite(angle):
                raise FileError(f"{excerpt(cell)} is too large", origin)
            if unit.lower() == "db" or in_db:
                size, unit = 10 ** min(size / 20, 300), ""
            elif size < 0:
                raise FileError(f"{excerpt(cell)} has a negative magnitude; if it is in dB, say so", origin)
            value = size * cmath.exp(1j * angle)
        elif rectangular and (rectangular[1] or rectangular[2] is not None):
            real, sign, second_sign, *sizes, unit = rectangular.groups()
            value, is_complex = float(real or 0), sign is not None
            if is_complex:
                value = complex(
                    value, float(next(filter(None, sizes), 1)) * (-1) ** ((sign == "-") + (second_sign == "-"))
                )
        else:
            raise FileError(f"{excerpt(cell)} is not a number", origin)
        if unit in ("k", "M", "G") and not is_complex:  # the heading says of what
            return Reading(value, False, Unit("", {"k": 1e3, "M": 1e6, "G": 1e9}[unit]))
        if unit and not parse_unit(unit):
            raise FileError(f"{excerpt(cell)} is not a number with a known unit", origin)
        return Reading(value, is_complex, parse_unit(unit) if unit else None)

    def _plain(self, number: str, origin: Origin) -> str:
        for decimal, other in (".,", ",."):
            if not re.fullmatch(rf"[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{decimal}][0-9]+)?", number):
                continue
            if len(re.findall("[.,]", number)) == 1:  # 1,000 or 1.000
                if self._marks == {other}:
                    break
                if self._marks != {decimal}:
                    raise FileError(
                        f"in '{number}' the '{other}' may mark thousands or decimals; write it without", origin
                    )
                if not self._warned:
                    warn(
                        f"other cells have '{decimal}' as the decimal mark, so in '{number}' the '{other}' marks "
                        "thousands",
                        origin,
                    )
                self._warned = True
            return number.replace(other, "").replace(",", ".")
        return number.replace(",", ".")
