"""Opens a file's table, and reads chosen columns of it into arrays."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from weirflow.cli.files import clock, names
from weirflow.cli.files.errors import FileError
from weirflow.cli.files.layout import Layout, cell, find_layout, width
from weirflow.cli.files.names import Column
from weirflow.cli.files.numbers import Notation, find_notation, is_missing, is_number
from weirflow.cli.files.sources import MOST_COLUMNS, Progress, Row, Source, sources
from weirflow.cli.files.stamps import NO_OFFSET, StampReader
from weirflow.validation.arrays import Array, Mask, Rows
from weirflow.validation.errors import quote
from weirflow.validation.zones import SECOND, Times

MOST_ROWS = 50_000_000
_SAMPLE_ROWS, _CHUNK_CELLS = 1000, 200_000
_SUMMARY = re.compile(r"(?i)\W*(totals?|sum|summe|mean|average|avg|min|max|count|mittelwert)\W*")


@dataclass
class Tally:
    """How many rows had each kind of trouble, and the first of them."""

    found: dict[str, tuple[int, int]] = field(default_factory=dict)

    def add(self, reason: str, lines: Rows) -> None:
        if len(lines):
            count, first = self.found.get(reason, (0, int(lines[0])))
            self.found[reason] = count + len(lines), first

    def total(self) -> int:
        return sum(count for count, _ in self.found.values())

    def __str__(self) -> str:
        return "; ".join(
            f"{n} {why} (first on line {line})" for why, (n, line) in self.found.items()
        )


@dataclass
class Data:
    """A row for each row of the table that was kept. A cell with no number is NaN."""

    values: list[Array]
    lines: Rows
    skipped: Tally
    unreadable: Tally
    times: Times | None = None
    zone: tzinfo | None = None
    """The zone that the times were in."""
    notes: list[str] = field(default_factory=list)

    def keep(self, rows: Mask | slice) -> None:
        self.values = [column[rows] for column in self.values]
        self.lines = self.lines[rows]
        self.times = None if self.times is None else self.times[rows]


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file."""

    sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    zone: tzinfo | None = None


class Table:
    def __init__(self, path: Path, hints: Hints) -> None:
        self._hints = hints
        self._source, self.layout = _choose(sources(path, hints.sheet))
        self.columns = self.layout.columns
        self.description = self._source.description
        self._width = max(
            width(self.layout.header), int(np.median([width(r) for r in self.layout.sample]))
        )
        if self._source.separator == "," and 0 < width(self.layout.header) < self._width:
            raise FileError(
                f"line {self.layout.start + 1} has more fields than the header, as if commas were "
                "both the separator and the decimal mark; export it again with semicolons"
            )

    def read(
        self, columns: Sequence[Column], *, timed: bool = True, progress: Progress = lambda _: None
    ) -> Data:
        """With `timed`, and a column of times, rows come oldest first and each has a time."""
        notations = [self._notation(column) for column in columns]
        stamps = StampReader()
        when = self.layout.time if timed else None
        skipped, unreadable = Tally(), Tally()
        # Buffers that grow in place, because a list of chunks would need twice the memory to join.
        kinds = [*[np.float64] * len(columns), np.int32, np.int32, np.int64, np.int32]
        buffers = [bytearray() for _ in kinds]
        for rows, lines in self._chunks(progress):
            values = [
                n.read([cell(row, c.index) for row in rows])
                for n, c in zip(notations, columns, strict=True)
            ]
            parsed = (
                np.zeros((len(rows), 3), np.int64)
                if when is None
                else stamps.read(when.texts(rows))
            )
            keep = self._sift(
                rows, lines, columns, values, parsed[:, 0] >= 0 if when else None, skipped
            )
            for column, numbers in zip(columns, values, strict=True):
                doubts = np.flatnonzero(np.isnan(numbers) & keep).tolist()
                texts = [i for i in doubts if not is_missing(cell(rows[i], column.index))]
                unreadable.add(f"with no readable number in {column}", lines[texts])
            for buffer, kind, array in zip(
                buffers, kinds, (*values, lines, *parsed.T), strict=True
            ):
                buffer += array[keep].astype(kind).tobytes()
        arrays: list[Any] = [np.frombuffer(buffers.pop(0), kind) for kind in kinds]
        *values, lines, dates, micros, offsets = arrays
        if skipped.total() > max(20, len(lines)) or not len(lines):
            raise FileError(f"most of its rows cannot be read: {skipped}")
        data = Data(values, lines, skipped, unreadable)
        if any(notation.decimal == "," for notation in notations):
            data.notes.append("the decimal mark is a comma")
        if when is not None:
            order, midnights = stamps.midnights(self._hints.date_order)
            micros += midnights[dates]
            self._place(data, micros, offsets)
            data.notes.insert(0, f"dates are {'-'.join(_PARTS[letter] for letter in order)}")
        return data

    def _notation(self, column: Column) -> Notation:
        sample = self.layout.sample
        own = [cell(row, column.index) for row in sample]
        others = (text for row in (*self.layout.preamble, *sample[:100]) for text in row)
        given = (
            "." if self._source.sheet and not any("," in t for t in own) else self._hints.decimal
        )
        return find_notation(own, others, self._source.separator, given)

    def _chunks(self, progress: Progress) -> Iterator[tuple[list[Row], Rows]]:
        rows = islice(self._source.rows(progress), self.layout.start, None)
        line = self.layout.start + 1
        while chunk := list(islice(rows, max(100, _CHUNK_CELLS // len(self.columns)))):
            yield chunk, np.arange(line, line + len(chunk))
            line += len(chunk)
            if line > MOST_ROWS:
                raise FileError(f"it has more than {MOST_ROWS} rows; split it")

    def _sift(
        self,
        rows: list[Row],
        lines: Rows,
        columns: Sequence[Column],
        values: list[Array],
        dated: Mask | None,
        skipped: Tally,
    ) -> Mask:
        """Which rows are data. Only those that look odd are examined one by one."""
        keep = np.ones(len(rows), np.bool_)
        lengths = np.fromiter(map(len, rows), np.intp, len(rows))
        odd = (lengths != len(self.layout.sample[0])) | (True if dated is None else ~dated)
        for i in np.flatnonzero(odd).tolist():
            numberless = all(np.isnan(column[i]) for column in values)
            reason = self._fault(
                rows[i],
                int(lines[i]),
                columns,
                numberless,
                None if dated is None else bool(dated[i]),
            )
            keep[i] = reason is None
            if reason:
                skipped.add(reason, lines[i : i + 1])
        return keep

    def _fault(
        self, row: Row, line: int, columns: Sequence[Column], numberless: bool, dated: bool | None
    ) -> str | None:
        """Why a row is not data; "" for an empty one."""
        if not (size := width(row)):
            return ""
        if dated is False or (dated is None and numberless):
            titles = [cell(row, c.index).strip() for c in columns]
            if all(title and not is_number(title) for title in titles) and (
                reason := self._second_header(row, titles, columns, line)
            ):
                return reason
        if dated is False:
            return "with no readable time"
        if size > self._width and self._source.separator == ",":
            return "with more fields than the header"
        if (
            len(row) < self._width
            and any(c.index == len(row) - 1 for c in columns)
            and self._always_full
        ):
            return "cut short"
        if dated is None and (
            _SUMMARY.fullmatch(row[0]) or (numberless and not self._marker(row, columns))
        ):
            return "of text, not readings"
        return None

    def _second_header(
        self, row: Row, titles: list[str], columns: Sequence[Column], line: int
    ) -> str | None:
        """Files joined end to end are read as one only if their columns are the same."""
        for title, column in zip(titles, columns, strict=True):
            known = {column.name, cell(self.layout.header, column.index), *column.hints}
            if " ".join(title.split()).strip("[]()") in {text.strip("[]()") for text in known}:
                return "repeating the header"
            timed = self.layout.time and names.TIME.search(
                names.words(cell(row, self.layout.time.date))
            )
            if width(row) >= self._width and (timed or names.LEVEL.search(names.words(title))):
                raise FileError(
                    f"line {line} starts another table, with {quote(title)} in {column}; "
                    "split the file"
                )
        return None

    @property
    def _always_full(self) -> bool:
        """Whether this file writes every field of a row, even the empty ones."""
        return all(len(row) >= self._width for row in self.layout.sample[:-1][:200])

    def _marker(self, row: Row, columns: Sequence[Column]) -> bool:
        """Whether a row with no number stands for a reading: a short word in place of one."""
        return all(
            is_missing(t := cell(row, c.index)) or len(t.strip()) < 8 for c in columns
        ) and len(row) > min(c.index for c in columns)

    def _place(self, data: Data, local: Times, offsets: np.ndarray) -> None:
        """Give the rows their times in UTC, oldest first."""
        steps = np.diff(local)
        if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
            data.keep(slice(None, None, -1))
            local, offsets = local[::-1], offsets[::-1]
            data.notes.append("the newest row is first, so the order is reversed")
        del steps
        bare = offsets == NO_OFFSET
        stated = self.layout.offset if bare.all() else int(offsets[~bare][0])
        data.zone = self._hints.zone if stated is None else timezone(timedelta(seconds=stated))
        if data.zone is None or (bare.any() and not bare.all() and self._hints.zone is None):
            raise FileError(
                f"the time on line {data.lines[bare][0]} has no zone; give --timezone, as a name "
                "such as Europe/Paris, or as an offset if the logger ignores summer time"
            )
        if bare.all():
            data.times = clock.to_utc(local, data.zone, data.lines)
            data.notes.append(
                f"times are in {data.zone}" + ("" if stated is None else ", as the file says")
            )
            return
        data.times = local - offsets.astype(np.int64) * SECOND
        if self._hints.zone is not None:
            data.times[bare] = clock.to_utc(local[bare], self._hints.zone, data.lines[bare])
        data.notes.append(f"times carry their own offsets, from {data.zone}")


_PARTS = {"y": "year", "m": "month", "d": "day"}


def _choose(ways: Sequence[Source]) -> tuple[Source, Layout]:
    """The way of reading that finds a table. Of a workbook's sheets, only one may hold one."""
    found, failure = [], None
    for source in ways:
        try:
            rows = [row[:MOST_COLUMNS] for row in islice(source.rows(lambda _: None), _SAMPLE_ROWS)]
        except FileError as error:
            if not source.separator or source.separator == ",":
                raise
            failure = failure or error
            continue
        layout = find_layout(rows)
        if layout is not None and (not source.separator or _splits_well(layout, source, rows)):
            found.append((source, layout))
            if not source.sheet:
                break
    if len(found) > 1:
        found = [pair for pair in found if len(pair[1].sample) > 2] or found
    if len(found) > 1:
        sheets = ", ".join(quote(source.sheet) for source, _ in found[:20])
        raise FileError(f"the sheets {sheets} each hold a table; choose with --sheet")
    if not found:
        raise failure or FileError("no table of numbers is in its first rows")
    return found[0]


def _splits_well(layout: Layout, source: Source, rows: Sequence[Row]) -> bool:
    """Whether a separator explains the file, not just a stray line or a decimal comma."""
    if 2 * sum(len(row) > 1 for row in layout.sample) <= len(layout.sample):
        return False
    if layout.time is None and 3 * len(layout.sample) < sum(
        map(bool, map(width, rows[layout.start :]))
    ):
        return False
    if source.separator == "," and layout.time is None and not layout.header:
        return not all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(row)) for row in layout.sample)
    return (
        source.separator in "\t;|,"
        or layout.time is not None
        or bool(layout.header)
        or not layout.start
    )
