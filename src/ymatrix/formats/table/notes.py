"""What the text around a table states: the bias, the reference impedance, and units."""

import re

from ymatrix.errors import FileError, InputError, Origin, excerpt
from ymatrix.formats.assembly import Setting
from ymatrix.formats.table.cells import Unit, parse_unit
from ymatrix.network.ports import TERMINALS
from ymatrix.units import parse_value

REFERENCE = "Z0"
BIAS_NAME = r"[VIUT]_?[A-Za-z]{0,3}[0-9]?"

_LONGEST = 1000
_NUMBER = r"[-+]?(?:[0-9]{1,12}(?:[.,][0-9]{1,12})?|\.[0-9]{1,12})"
_BIAS_UNIT = r"[mµμun]?[VA]"
_CONDITION = (
    rf"\b(?:(?P<any>[^\W\d]\w{{0,19}})(?: ?\((?P<early>{_BIAS_UNIT})\))? ?="
    rf"|(?P<bias>{BIAS_NAME}) ?(?::| (?={_NUMBER} ?{_BIAS_UNIT})))"
    rf" ?(?P<number>{_NUMBER}) ?(?:(?P<unit>{_BIAS_UNIT})(?:dc)?\b)?"
)
_OHMS = r"(?:ohms?|Ω)"
_SIZE = r"([0-9][0-9.,]{0,12}(?:e[-+]?[0-9])?(?: ?k(?= ?(?:ohm|Ω)))?)"
_REFERENCES = (
    rf"\b(?:z_?(?:[0o₀]|ref)|zs ?= ?zl|(?:reference|system|characteristic) impedance)"
    rf"(?: ?[(\[]{_OHMS}[)\]])? ?(?:[=:]|is|of)? ?{_SIZE}",
    rf"\b(?:reference|(?:normali[sz]ed|referred|referenced) to):? {_SIZE} ?{_OHMS}",
    rf"\b{_SIZE}[ -]?{_OHMS} (?:system|reference)",
)


def conditions_in(text: str, origin: Origin) -> dict[str, Setting]:
    text = " ".join(text[:_LONGEST].split())
    found = {}
    for pattern in _REFERENCES:
        if stated := re.search(pattern, text, re.IGNORECASE):
            found[REFERENCE], text = Setting(_ohms(stated[1], origin)), text.replace(stated[0], " ")
    for match in re.finditer(_CONDITION, text):
        unit = parse_unit(match["unit"] or match["early"] or "")
        found[match["any"] or match["bias"]] = Setting(
            float(match["number"].replace(",", ".")), unit.scale if unit else 1
        )
    if common := re.search(rf"(?i)\bcommon[ -]({'|'.join(TERMINALS)})\b", text):
        found["common"] = Setting(common[1].lower())
    if channel := re.match(r"BEGIN CH([0-9]{1,3})", text):
        found["channel"] = Setting(float(channel[1]))
    return found


def _ohms(written: str, origin: Origin) -> float:
    try:
        if not re.search(r",[0-9]{3}\b", written):
            return parse_value(written.rstrip(".,").replace(",", "."))
    except InputError:
        pass
    raise FileError(f"the reference impedance {excerpt(written)} is not a plain number", origin)


def frequency_in(text: str) -> str | None:
    stated = re.search(r"(?i)\bf ?= ?([0-9][0-9.,]{0,12} ?[kmg]?hz)", text[:_LONGEST])
    return stated[1] if stated else None


def unit_in(notes: str, quantity: str) -> Unit | None:
    """The unit that a title such as 'Admittances in mS' states, if it names no other of that kind."""

    def units(pattern: str) -> set[Unit]:
        return {unit for unit in map(parse_unit, re.findall(pattern, notes)) if unit and unit.quantity == quantity}

    stated = units(r"(?:\bin |[(\[])(\w{2,10})\b") if quantity in ("S", "Hz", "F", "°") else set()
    return (
        stated.pop()
        if len(stated) == 1 and (quantity == "Hz" or len(units(r"\b([mµμun]\w{1,6})\b") | stated) == 1)
        else None
    )
