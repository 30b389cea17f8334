"""Tables whose frequency does not run down a column, rearranged so that it does."""

import re
from collections.abc import Iterator

from ymatrix import limits
from ymatrix.formats.table.cells import parse_unit, starts_with_number
from ymatrix.formats.table.grid import Row
from ymatrix.formats.table.headings import heading_at
from ymatrix.formats.table.labels import role_of
from ymatrix.formats.table.notes import frequency_in

_FREQUENCY_CELL = r"(?i)(?:f\s?=\s?|[@a-z ]*\s)?([0-9][0-9.,e+]*\s?[kmgt]?hz)"


def turned(rows: list[Row], by_spaces: bool) -> list[Row]:
    """Each block of rows under a row of frequencies becomes columns."""
    if not any(map(_frequency_columns, rows)) or frequency_in(rows[0].text):
        rows = _with_stated_frequency(rows)
        if rows and heading_at(rows, 0):
            return rows
    result: list[Row] = []
    block: list[Row] = []
    columns: list[int] = []
    for row in [*rows, None]:
        found = _frequency_columns(row) if row else []
        is_body = (
            row
            and columns
            and not found
            and "=" not in row.text
            and any(starts_with_number(row.cell(k)) for k in columns)
        )
        if row and is_body:
            block.append(row)
            continue
        if any(role_of(cell) for each in block[1:] for cell in each.cells):
            result += _transposed(block, columns, by_spaces)
            block = block[:1]  # after a line of text, the same frequencies may go on
        if row and found:
            block, columns = [row], found
            while (
                result
                and "=" not in result[-1].text
                and len(result[-1].lines) == 1
                and starts_with_number(result[-1].cell(found[0]))
            ):
                block.append(result.pop())  # rows of bias values above the frequencies
        elif row:
            result.append(row)
    return result


def _transposed(block: list[Row], columns: list[int], by_spaces: bool) -> Iterator[Row]:
    if by_spaces and columns[0] == 0:  # nothing stands above the names
        block, columns = [Row(["", *block[0].cells], block[0].lines), *block[1:]], [column + 1 for column in columns]
    width, lines = max(len(row.cells) for row in block), [row.lines[0] for row in block]
    limits.TABLE_CELLS.check(width * len(block))
    naming, values = [], []
    for column in range(width):
        cells = [row.cell(column) for row in block]
        top = str(cells[0])
        if column in columns or (column > columns[-1] and not top and any(map(starts_with_number, cells))):
            stated = re.fullmatch(_FREQUENCY_CELL, top[:40])
            values.append(Row([stated[1] if stated else cells[0], *cells[1:]], lines))
        elif top.lower() not in ("min", "max", "min.", "max.") and (
            column < columns[0] or top.lower() in ("unit", "units") or parse_unit(top)
        ):
            naming.append(cells)
    names = [" ".join(str(cells[k]) for cells in naming if cells[k] != "") for k in range(len(block))]
    yield Row([names[0] if role_of(names[0]) == "f" else "f", *names[1:]], lines)
    yield from values


def _frequency_columns(row: Row) -> list[int]:
    with_unit = [k for k, cell in enumerate(row.cells) if re.fullmatch(_FREQUENCY_CELL, str(cell)[:40])]
    named = next((k for k, cell in enumerate(row.cells) if role_of(cell) == "f"), None)
    if named is None:
        return [] if any(role_of(cell) == "entry" for cell in row.cells) else with_unit
    return sorted({*with_unit, *(k for k, cell in enumerate(row.cells) if k > named and starts_with_number(cell))})


def _with_stated_frequency(rows: list[Row]) -> list[Row]:
    """A title such as 'f = 1 kHz' stands for a frequency column, or for the heading of a column of typical values."""
    f = frequency_in(rows[0].text) if rows else None
    for k, row in enumerate(rows[1:] if f else (), 1):
        typical = [str(cell).lower().rstrip(".") in ("typ", "typical", "value") for cell in row.cells]
        if any(typical):
            return [
                Row([f if mark else cell for cell, mark in zip(row.cells, typical, strict=True)], row.lines),
                *rows[k + 1 :],
            ]
        if not row.has_numbers and "entry" in map(role_of, row.cells):
            leads = ["f", *(f if each.has_numbers else "" for each in rows[k + 1 :])]
            return [Row([lead, *each.cells], each.lines) for lead, each in zip(leads, rows[k:], strict=True)]
    return rows
