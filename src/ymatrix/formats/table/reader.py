"""Sorting a table's rows by bias point, and reading the one that is asked for."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ymatrix.errors import FileError, Origin, excerpt
from ymatrix.formats.assembly import (
    Conditions,
    Setting,
    Where,
    select,
)
from ymatrix.formats.table.cells import Cell, CellReader, Unit, is_gap, starts_with_number
from ymatrix.formats.table.labels import TEXT_COLUMNS
from ymatrix.formats.table.layout import Grid, Row, Section, sections, split_text
from ymatrix.formats.table.quantities import Assembly, Piece
from ymatrix.network.network import Network

_BIAS_NAME = r"(?i)[viu]_?[a-z]{0,3}[0-9]?|bias.*|temp.*|t_?[ajc]?|t_?amb|part|device|type|model"


def network_from_text(text: str, file: str | None, where: Where) -> Network:
    return _network({"": split_text(text, file)}, file, where)


def network_from_sheets(sheets: Mapping[str, Sequence[Sequence[Any]]], file: str | None, where: Where) -> Network:
    def cell(value: Any) -> Cell:
        if isinstance(value, complex | float | int | np.number) and not isinstance(value, bool):
            return complex(value) if isinstance(value, complex | np.complexfloating) else float(str(value))
        return "" if value is None else str(value).strip()

    grids = {
        name: Grid([Row(list(map(cell, cells)), [line]) for line, cells in enumerate(rows, 1)])
        for name, rows in sheets.items()
    }
    return _network(grids, file, where)


def _network(grids: Mapping[str, Grid], file: str | None, where: Where) -> Network:
    found = {name: each for name, grid in grids.items() if (each := sections(grid, file))}
    if not found:
        raise FileError(
            "no table was found: it needs a frequency column, and columns named like y11, yie, gfs or S21 "
            "(or the same as rows), with numbers under them",
            Origin(file),
        )
    groups: dict[Conditions, list[Piece]] = defaultdict(list)
    cells = CellReader(
        cell
        for each in found.values()
        for section in each
        for row, _ in section.rows
        for cell in row.cells
        if starts_with_number(cell)
    )
    for name, each in found.items():
        commons = dict.fromkeys(label.common for section in each for label in section.labels if label.common)
        for section in each:
            _require_shape(section, grids[name].by_spaces, file)
            own = [common for common in commons if any(label.common == common for label in section.labels)]
            for conditions, rows in _by_bias(section, cells, file, where).items():
                for common in own or list(commons) or [""]:
                    extra = [("sheet", Setting(name))] * (len(found) > 1) + [("common", Setting(common))] * (
                        len(commons) > 1
                    )
                    groups[*extra, *conditions].append(Piece(section, rows, common))
    return Assembly(select(groups, where, Origin(file)), cells, file).network()


def _require_shape(section: Section, by_spaces: bool, file: str | None) -> None:
    labels = section.labels
    width = max(k + 1 for k, label in enumerate(labels) if label.text)
    for k, label in enumerate(labels):
        if label.role and label.strange:
            message = f"in the heading {excerpt(label.text)}, {excerpt(label.strange[0])} is not a known unit or part"
            raise FileError(message, section.heading.origin(file, k))
    unnamed = [k for k, label in enumerate(labels[:width]) if k and not label.text and labels[k - 1].is_data]
    without_noise = min((k for k, label in enumerate(labels) if label.role in ("nfmin", "gamma", "rn")), default=width)
    for row, _ in section.rows:
        for k in [*unnamed, *range(width, len(row.cells))]:
            if k < len(row.cells) and starts_with_number(row.cells[k]):
                message = (
                    f"{excerpt(str(row.cells[k]))} stands under no heading; say what each column is, such as Re and Im"
                )
                raise FileError(
                    f"{message}, and keep decimal commas out of a comma-separated file", row.origin(file, k)
                )
        if by_spaces and len(row.cells) not in (width, without_noise):
            raise FileError(
                f"this row has {len(row.cells)} cells under {width} headings; mark an empty cell with -",
                row.origin(file),
            )


def _by_bias(section: Section, cells: CellReader, file: str | None, where: Where) -> dict[Conditions, list[Row]]:
    first_data = next(k for k, label in enumerate(section.labels) if label.is_data)
    f_column = next(k for k, label in enumerate(section.labels) if label.role == "f")
    frequencies = [row.cells[f_column : f_column + 1] for row, _ in section.rows]
    repeats = len(set(map(tuple, frequencies))) < len(frequencies)
    asked, columns = {str(name).lower() for name in where or ()}, {}
    for k, label in enumerate(section.labels):
        name = re.split(r"\s*[(\[]|\s+\S?[VA]$", label.text)[0]
        is_bias = name.lower() in asked or re.fullmatch(_BIAS_NAME, name) or (repeats and k < first_data)
        if name and is_bias and not label.role and not re.fullmatch(TEXT_COLUMNS, name):
            columns[k] = name
    groups: dict[Conditions, list[Row]] = defaultdict(list)
    current: dict[str, Setting] = {}
    for row, stated in section.rows:
        for k, name in columns.items():
            if k >= len(row.cells) or is_gap(row.cells[k]):
                continue  # a merged cell holds its value only in the first row
            try:
                value, _, unit = cells.read(row.cells[k], row.origin(file, k))
                current[name] = Setting(value.real, (unit or section.labels[k].unit or Unit("")).scale)
            except FileError:
                current[name] = Setting(str(row.cells[k]))
        groups[tuple((stated | current).items())].append(row)
    return groups
