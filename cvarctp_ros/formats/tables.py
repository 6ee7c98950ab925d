"""Rows saved from a spreadsheet, under a row of column names that may have a title above it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ..model.errors import BadFile, RepeatedKey

Row = tuple[int, dict[str, str]]
"""A line's number, and its cells by column."""


def column_name(cell: str) -> str:
    """In any case, and without a unit such as "(min)" after it."""
    name = re.sub(r"\s*[(\[].*[)\]]$", "", cell.strip().strip('"').casefold())
    return re.sub(r"[\s-]+", "_", name)


def possible_headers(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each of the first lines under each delimiter: its index, the delimiter, and its cells."""
    for start, line in enumerate(text.split("\n", 100)[:100]):
        for delimiter in ",;\t|":
            yield start, delimiter, line.split(delimiter)


def read_rows(
    path: Path, text: str, start: int, delimiter: str, name: Callable[[str], str]
) -> list[Row]:
    """The rows under the line of index `start`. A column that `name` calls "" is left out."""
    body = io.StringIO(text.split("\n", start)[-1])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        header = [name(cell) for cell in next(reader)]
        for column in filter(None, header):
            if header.count(column) > 1:
                raise RepeatedKey(f"{path}: two columns are named {column!r}; rename one")
        for raw in reader:
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in raw]
            line = start + reader.line_num
            if any(cells[len(header) :]):
                raise BadFile(
                    f"{path}, line {line}: more cells than column names; "
                    f"put quotes around any value that holds {delimiter!r}"
                )
            if any(cells) and [name(cell) for cell in cells] != header:
                cells += [""] * (len(header) - len(cells))
                rows.append((line, {k: v for k, v in zip(header, cells, strict=False) if k}))
    except csv.Error as error:
        line = start + reader.line_num
        raise BadFile(f"{path}, line {line}: not valid CSV ({error}); check its quotes") from None
    return rows
