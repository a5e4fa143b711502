"""A delimited text file as rows of cells, and its cells as numbers."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from studies.files import decode

_DELIMITERS = ("\t", ";", "|", " ", ",")  # the comma last, since it may be a decimal mark
_NUMERIC = re.compile(r"[-+]?(?:\d+(?:[ '’.,]\d{3})*(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{}]\d{{3}})+"
_SAMPLED_LINES = 500


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def holds_data(self) -> bool:
        return sum(map(is_number, self.cells)) > 1


def is_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMERIC.fullmatch(cell) is not None


def split_rows(content: bytes) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter between their cells."""
    lines = unicodedata.normalize("NFKC", decode(content).replace("º", "°")).replace("−", "-").split("\n")

    def rows_of_data(delimiter: str) -> int:
        return sum(row.holds_data() for row in _split(lines[:_SAMPLED_LINES], delimiter))

    delimiter = max(_DELIMITERS, key=rows_of_data)
    return _split(lines, delimiter), delimiter


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        rows = [Row(number, _words(line)) for number, line in enumerate(lines, 1)]
    else:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [_bare(cell) for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise ValueError(f"line {reader.line_num} cannot be split into cells ({error})") from None
    return [row for row in rows if any(row.cells)]


def _words(line: str) -> list[str]:
    """Cells between spaces. In a header, a unit in brackets ends the cell that it belongs to."""
    cells = re.findall(r'"[^"]*"|[^\s\[(#][^\[("]*?(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\))|\S+', line[:2000])
    if len(cells) > 1 and cells[0] in ("#", "%", "//"):
        cells[:2] = [cells[0] + cells[1]]
    return [_bare(cell) for cell in cells]


def _bare(cell: str) -> str:
    """Without the quotes, or the ="..." with which spreadsheets keep a number as text."""
    return cell.strip().removeprefix('="').strip("\"'").strip()


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that the numbers themselves prove. "1,234" alone proves nothing."""
    proofs: dict[str, str] = {}
    doubtful = ""
    for cell in cells:
        marks = re.findall(r"[.,]", cell)
        if len(marks) > 1 and len(set(marks)) == 1:
            proofs.setdefault("." if marks[0] == "," else ",", cell)
        elif len(marks) == 1 and re.fullmatch(_GROUPED.format(".,"), cell):
            doubtful = doubtful or ("" if delimiter == "," and marks == ["."] else cell)
        elif marks:
            proofs.setdefault(marks[-1], cell)
    if len(proofs) > 1:
        raise ValueError(f"it mixes decimal points ('{proofs['.']}') and commas ('{proofs[',']}'); use one of them")
    if doubtful and not proofs:
        raise ValueError(f'\'{doubtful}\' may be a decimal or thousands; add decimal = "." or "," beside file = "..."')
    return next(iter(proofs), ".")


def to_number(cell: str, decimal: str) -> float:
    whole, _, fraction = cell.partition(decimal)
    grouping = " '’" + ("," if decimal == "." else ".")
    if re.search(f"[{grouping}]", whole) and not re.fullmatch(_GROUPED.format(grouping), whole):
        raise ValueError(f"'{cell}' is not a number with the decimal mark '{decimal}'")
    return float(re.sub(f"[{grouping}]", "", whole) + (f".{fraction}" if fraction else ""))
