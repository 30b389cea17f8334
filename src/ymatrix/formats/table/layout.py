"""Finding the table in a grid of cells: its heading, its rows, and the bias stated between them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import takewhile, zip_longest
from typing import NamedTuple

from ymatrix import limits
from ymatrix.errors import FileError, Origin
from ymatrix.formats.assembly import Setting
from ymatrix.formats.table.cells import ANGLE, Cell, is_gap, parse_unit, starts_with_number
from ymatrix.formats.table.labels import Label, parse_label

_SAMPLE_LINES = 400
_HEADING_ROWS = 4
_REMARK = r"^!|^#(?![A-Z/0]+[!?]$|N/A$|#+$)|="  # #DIV/0! is a spreadsheet's error, and no comment
_FREQUENCY_CELL = r"(?i)(?:f\s?=\s?|[@a-z ]*\s)?([0-9][0-9.,e+]*\s?[kmgt]?hz)"


class Row(NamedTuple):
    cells: list[Cell]
    lines: Sequence[int]  # one for the whole row, or, where frequencies run across, one for each cell

    def origin(self, file: str | None, column: int = 0) -> Origin:
        return Origin(file, self.lines[min(column, len(self.lines) - 1)])


class Section(NamedTuple):
    """Rows under one heading."""

    heading: Row
    labels: list[Label]
    rows: list[tuple[Row, dict[str, Setting]]]  # each with the bias that the text above it states
    notes: str  # the text above the heading


class Grid(NamedTuple):
    rows: list[Row]
    by_spaces: bool = False  # then an empty cell leaves no trace


def split_text(text: str, file: str | None) -> Grid:
    """Cut at whichever delimiter gives the most parameter names."""
    limits.TABLE_CELLS.check(sum(map(text.count, ",;\t\n")) + text.count(" ") / 8, Origin(file))
    sample = "\n".join(text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    delimiter = max("\t;,| ", key=lambda mark: _score(_split(sample, mark, file)))
    return Grid(_split(text, delimiter, file), delimiter == " ")


def _split(text: str, delimiter: str, file: str | None) -> list[Row]:
    if delimiter == " ":
        return [Row(_words(line), [number]) for number, line in enumerate(text.split("\n"), 1)]
    if delimiter == "|":  # as in Markdown; bars around a magnitude are escaped there, or hug its name
        lines = (re.split(r"(?:^|(?<=\s))\|(?=\s|$)", line) for line in text.split("\n"))
        return [
            Row([cell.replace("\\", "").strip() for cell in cells], [number]) for number, cells in enumerate(lines, 1)
        ]
    # An analyser writes "A,1"(REAL) and S[1,1] without quoting the whole, and its comments hold stray quotes.
    text = re.sub(r"(?m)^([!#].*)", lambda comment: comment[0].replace('"', "'"), text)
    text = re.sub(r"(?<=[A-Za-z])[(\[]([0-9]+),([0-9]+)[)\]]", r"\1_\2", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [Row([cell.strip() for cell in cells], [reader.line_num]) for cells in reader]
    except csv.Error:
        raise FileError("a quoted cell never ends, or is far too long", Origin(file, reader.line_num)) from None


def _words(line: str) -> list[str]:
    """Cells between spaces, with a complex number or a unit kept in one piece."""
    line = " ".join(line.split())
    line = re.sub(
        rf"(?<=[0-9]) ?([+-]) ?j ?(?=[0-9.])|(?<=[0-9]) ([+-]) (?=[0-9])| ?({ANGLE}) ?(?=[-+0-9])",
        lambda m: m[0].replace(" ", ""),
        line,
    )
    words: list[str] = []
    for word in re.findall(r"(?:[^\s(\[]|[(\[][^()\[\]]*[)\]]|[(\[])+", line):
        last = words[-1] if words else ""
        bare = word.strip("()[]")
        is_unit = parse_unit(bare) and (starts_with_number(last) or (_role(last) and not _label(last).unit))
        if last and (is_unit or (word[0] in "([" and _role(last)) or (last.lower() in ("re", "im") and _role(word))):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


_label = lru_cache(4096)(parse_label)


def _role(cell: Cell) -> str:
    """What a cell names, if it is a heading and not a sentence that mentions one."""
    if not isinstance(cell, str) or not cell or len(cell) > 80 or "=" in cell or starts_with_number(cell):
        return ""
    label = _label(cell)
    return label.role if len(label.strange) <= 2 else ""


def _score(rows: list[Row]) -> int:
    """How many names stand in one heading, or else lead a row of numbers each."""
    across = max(
        (sum(_role(cell) in ("entry", "f") for cell in row.cells) for row in rows if _is_heading(row)), default=0
    )
    leads = [(list(takewhile(lambda cell: not starts_with_number(cell), row.cells)), row) for row in rows]
    return across or sum("entry" in map(_role, lead) for lead, row in leads if len(lead) < len(row.cells))


def sections(grid: Grid, file: str | None) -> list[Section]:
    rows = [row for row in grid.rows if not all(map(is_gap, row.cells))]
    if not any(map(_is_heading, rows)):
        rows = list(_turned(rows, grid.by_spaces))
    found: list[Section] = []
    stated: dict[str, Setting] = {}
    data_columns: list[int] = []
    notes, k = "", 0
    while k < len(rows):
        row, k = rows[k], k + 1
        numbers = [
            cell for column in data_columns for cell in row.cells[column : column + 1] if starts_with_number(cell)
        ]
        if not numbers and _is_heading(row):
            heading = [row]
            while k < len(rows) and len(heading) < _HEADING_ROWS and _continues_heading(rows[k]):
                heading, k = [*heading, rows[k]], k + 1
            labels = _labels(heading, grid.by_spaces)
            data_columns = [column for column, label in enumerate(labels) if label.role]
            found.append(Section(row, labels, [], notes))
        elif numbers and not any(
            isinstance(cell, str) and re.search(_REMARK, cell)
            for cell in row.cells[:1] + row.cells[1:2] * grid.by_spaces
        ):
            found[-1].rows.append((row, stated))
        else:
            text = (" " if grid.by_spaces else ", ").join(map(str, row.cells))
            notes = f"{notes[-4000:]}\n{text}"
            settings = re.findall(r"\b(\w{1,20}) ?= ?(-?[0-9]+(?:[.,][0-9]+)? ?(?:[mµμu]?[VA]\b)?)", text[:1000])
            stated = stated | {name: Setting.parse(value.replace(",", ".")) for name, value in settings}
    return [section for section in found if section.rows]


def _is_heading(row: Row) -> bool:
    if any(map(starts_with_number, row.cells)):
        return False
    roles = set(map(_role, row.cells))
    return "f" in roles and bool(roles & {"entry", "nfmin"})


def _continues_heading(row: Row) -> bool:
    """A row of units or of halves, unlike one of numbers or a line of text."""
    words = [str(cell) for cell in row.cells if cell != ""]
    if any(starts_with_number(word) and _label(word).factor == 1 for word in words) or any(
        "=" in word for word in words
    ):
        return False
    return not _is_heading(row) and any(not _label(word).strange for word in words)


def _labels(heading: list[Row], by_spaces: bool) -> list[Label]:
    names, *below = ([str(cell) for cell in row.cells] for row in heading)
    if by_spaces:
        names, below = _spread(names, below)
    labels: list[Label] = []
    for name, *rest in zip_longest(names, *below, fillvalue=""):
        previous = labels[-1] if labels else None
        label = parse_label(" ".join(filter(None, [name, *rest])), previous)
        if not name and previous and label.key == previous.key and label.part in ("re", "im") and not label.unit:
            label = label._replace(unit=previous.unit, factor=previous.factor)  # "y11 (mS)" over both Re and Im
        labels.append(label)
    return labels


def _spread(names: list[str], below: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """With only spaces to go by, a name stands over two columns if the next row has that many more cells."""
    doubled = [cell for name in names for cell in ([name, ""] if _role(name) in ("entry", "gamma") else [name])]
    if below and len(below[0]) > len(names):
        names = doubled
    unnamed = sum(
        _role(name) != "entry"
        for name in names[: next((k for k, name in enumerate(names) if _role(name) == "entry"), 0)]
    )
    return names, [[""] * unnamed + row if len(row) + unnamed == len(names) else row for row in below]


def _turned(rows: list[Row], by_spaces: bool) -> Iterator[Row]:
    """Where frequencies run across, each block of rows becomes columns."""
    starts = [k for k, row in enumerate(rows) if _frequency_columns(row)]
    done = 0
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        top, columns = rows[start], _frequency_columns(rows[start])
        if not (body := [k for k in range(start + 1, end) if any(map(_role, rows[k].cells[: columns[0] + by_spaces]))]):
            continue
        first = start
        while (
            first > done
            and any(map(starts_with_number, rows[first - 1].cells[columns[0] :]))
            and not any("=" in str(cell) for cell in rows[first - 1].cells)
        ):
            first -= 1  # rows of bias values above the frequencies
        yield from rows[done:first]
        done = body[-1] + 1
        block = [
            top,
            *rows[first:start],
            *(row for row in rows[start + 1 : done] if len(row.cells) > columns[0] or not by_spaces),
        ]
        if by_spaces and columns[0] == 0:
            block[0], columns = Row(["", *top.cells], top.lines), [column + 1 for column in columns]
        width, lines = max(len(row.cells) for row in block), [row.lines[0] for row in block]
        limits.TABLE_CELLS.check(width * len(block))
        turned = [[row.cells[column] if column < len(row.cells) else "" for row in block] for column in range(width)]
        outside = [
            cells
            for column, cells in enumerate(turned)
            if column < columns[0] or re.fullmatch(r"(?i)units?|", str(cells[0]))
        ]
        stray = [
            cells
            for column, cells in enumerate(turned)
            if column > columns[-1] and cells[0] == "" and any(map(starts_with_number, cells))
        ]
        names = [
            " ".join(str(cell) for cell in cells if cell != "")
            for cells in zip(*(cells for cells in outside if cells not in stray), strict=True)
        ]
        yield Row([names[0] if names and _role(names[0]) == "f" else "f", *names[1:]], lines)
        for cells in [turned[column] for column in columns] + stray:
            stated = re.fullmatch(_FREQUENCY_CELL, str(cells[0]))
            yield Row([stated[1] if stated else cells[0], *cells[1:]], lines)
    yield from rows[done:]


def _frequency_columns(row: Row) -> list[int]:
    with_unit = [k for k, cell in enumerate(row.cells) if re.fullmatch(_FREQUENCY_CELL, str(cell)[:40])]
    named = next((k for k, cell in enumerate(row.cells) if _role(cell) == "f"), None)
    if named is None:
        return [] if any(_role(cell) == "entry" for cell in row.cells) else with_unit
    return [k for k, cell in enumerate(row.cells) if k > named and (starts_with_number(cell) or k in with_unit)]
