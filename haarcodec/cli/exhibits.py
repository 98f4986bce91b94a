"""The tables, CSV files and plots of the commands that measure."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from haarcodec.analysis import figures
from haarcodec.cli.failures import WRONG_USAGE, Failure, blaming
from haarcodec.cli.options import PATH
from haarcodec.cli.outputs import Output
from haarcodec.cli.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

csv_option = click.option("--csv", type=PATH, metavar="FILE", help="Write the table as CSV too.")


class Exhibits:
    """The files that a command was asked for, checked before it measures anything."""

    def __init__(
        self,
        inputs: Sequence[str | None] | None,
        report: Report,
        *,
        no_clobber: bool,
        csv: str | None,
        plots: Iterable[str | None],
    ) -> None:
        plots = [name for name in plots if name is not None]
        names = plots if csv is None else [*plots, csv]
        if len({Path(name).resolve() for name in names}) < len(names):
            raise Failure("two outputs have the same name", WRONG_USAGE)
        for name in plots:
            with blaming(name if name != "-" else "standard output"):
                figures.check(name)
        self._plots = {name: Output(name, inputs or (), no_clobber=no_clobber) for name in plots}
        self._csv = (
            None if csv is None else Output(csv, inputs or (), no_clobber=no_clobber, text=True)
        )
        if self._csv and self._csv.is_stdout:
            report.to_stderr = True

    def plot(self, name: str, figure: Figure) -> None:
        data = figures.render(figure, figures.format_of(name))
        with self._plots[name].open() as file:
            file.write(data)

    def tabulate(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Write the CSV file, if one is wanted. The first row names the columns."""
        if self._csv:
            with self._csv.open() as file:
                file.write(as_csv(rows).encode())


def as_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _inert(cell) for key, cell in row.items()} for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless a quote comes first."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def table(rows: Sequence[Sequence[str]], *, labels: int = 1) -> str:
    """Rows in aligned columns: the first `labels` of them to the left, numbers to the right.

    A row with fewer cells than the first is a heading or a gap, and widens no column.
    """
    full = [row for row in rows if len(row) == len(rows[0])]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[column]) if column < labels else cell.rjust(widths[column])
            for column, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
