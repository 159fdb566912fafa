"""Commands that show why a policy is best, and what if."""

from __future__ import annotations

import sys
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from ..._errors import InvalidItem, NoClosedForm
from ..options import CaseOption, ItemArgument, SetOption, load_item
from ..output import EXIT_NO_OPTIMUM, print_table, say, tell
from ..planning import TableOptions, planned_table, refuse_table_options, with_table_options
from ..progress import progress

if TYPE_CHECKING:
    import pandas as pd

    from ..._items.item import Item
    from ..._report.formats import TextTable
    from ..._report.whatif.frames import ChangesFor


class PrintFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"


_EXTENSIONS = {".csv": PrintFormat.CSV, ".md": PrintFormat.MARKDOWN, ".tex": PrintFormat.LATEX}
_PICTURES = (".png", ".svg")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")

SubjectArgument = Annotated[
    str, typer.Argument(metavar="ITEM", help="A TOML or JSON file, a bundled name, or a CSV, TSV or xlsx table.")
]
OutputOption = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="OUT",
        help="A .csv, .tsv, .xlsx, .jsonl, .md or .tex file, or the plot as .png or .svg.",
    ),
]
FormatOption = Annotated[
    PrintFormat | None, typer.Option("--format", case_sensitive=False, help="What to print without -o. Default: table.")
]


@with_table_options
def sensitivity(
    item: SubjectArgument,
    parameters: Annotated[
        list[str] | None, typer.Option("--parameter", metavar="NAME", help="Move only this one. Repeatable.")
    ] = None,
    moves: Annotated[
        list[str] | None,
        typer.Option("--change", metavar="X%", help="Move by this much. Repeatable. Default: -10%, -5%, 5%, 10%."),
    ] = None,
    closed_form: Annotated[bool, typer.Option("--closed-form", help="Use the paper's method.")] = False,
    case: CaseOption = None,
    changes: SetOption = None,
    form: FormatOption = None,
    output: OutputOption = None,
    *,
    options: TableOptions,
) -> None:
    """Move each parameter in turn, in an item or a whole table, and find the optimum again."""
    loaded = _load_unless_table(item, changes, output, options)
    from ..._report.formats import sensitivity_table
    from ..._report.sensitivity import CHANGES, read_changes, read_for_table, sensitivity

    for typed in moves or ():
        if "%" not in typed and abs(share := read_changes(typed)[0]) >= 1:
            tell(f"warning: --change {share:g} is {share:+,.0%}. If {share:g}% was meant, write {share:g}%.")
    if loaded is None:
        changes_for = read_for_table(parameters or None, moves or CHANGES, closed_form, case)
        _change_table(item, changes, options, changes_for, form, output, is_sweep=False)
        return

    def compute() -> pd.DataFrame:
        try:
            return sensitivity(
                loaded, parameters=parameters or None, changes=moves or CHANGES, closed_form=closed_form, case=case
            )
        except NoClosedForm as error:
            raise InvalidItem(f"{error}; leave out --closed-form") from None

    base = _deliver(compute, sensitivity_table, form, output, is_sweep=False).attrs["base"]
    if base["T"] is None:
        if output or form is PrintFormat.CSV:
            tell(f"As it stands, the item has no best policy ({base['status']}). {base['message']}")
        raise typer.Exit(EXIT_NO_OPTIMUM)


@with_table_options
def sweep(
    item: SubjectArgument,
    parameter: Annotated[str, typer.Argument(metavar="NAME", help="The parameter to vary.")],
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="X",
            help='The first value: 0.1, or "30 days". In a table, "+15 days" or -3% moves each row\'s own.',
        ),
    ] = None,
    stop: Annotated[str | None, typer.Option("--to", metavar="Y", help="The last value.")] = None,
    steps: Annotated[int, typer.Option(metavar="N", help="Cut the range into so many steps.")] = 20,
    values: Annotated[
        list[str] | None,
        typer.Option("--value", metavar="X", help='In place of a range: 24, or "2/10 net 30". Repeatable.'),
    ] = None,
    changes: SetOption = None,
    form: FormatOption = None,
    output: OutputOption = None,
    *,
    options: TableOptions,
) -> None:
    """Vary one parameter of an item or a whole table, over a range or a list."""
    ends = [end for end in (start, stop) if end is not None]
    if len(ends) != (0 if values else 2):
        raise InvalidItem("give either --from and --to, or --value for each value")
    loaded = _load_unless_table(item, changes, output, options)
    from ..._report.formats import sweep_table
    from ..._report.sweep import doubts_about_values, read_for_table, sweep

    if loaded is None:
        changes_for = read_for_table(parameter, start, stop, steps, values or None)
        _change_table(item, changes, options, changes_for, form, output, is_sweep=True)
        return
    for warning in doubts_about_values(loaded, parameter, *(values or ends)):
        tell(f"warning: {warning}")
    compute = partial(sweep, loaded, parameter, start, stop, steps=steps, values=values or None)
    frame = _deliver(compute, sweep_table, form, output, is_sweep=True)
    if frame["T"].isna().all():
        if output or form is PrintFormat.CSV:
            tell(f"No value in this range has a best policy. {frame['message'].iloc[0]}")
        raise typer.Exit(EXIT_NO_OPTIMUM)


def report(
    item: ItemArgument,
    output: Annotated[str, typer.Option("--output", "-o", metavar="OUT", help="The HTML file to write.")],
    changes: SetOption = None,
) -> None:
    """Write the recommendation, with plots and tables, as one HTML file."""
    loaded = _load(item, changes, output)
    from ..._report.report import report

    tell(f"Wrote {report(loaded, output)}")


def _load_unless_table(
    source: str, changes: list[str] | None, output: str | None, options: TableOptions
) -> Item | None:
    if PurePath(source).suffix.lower() not in _TABLES:
        refuse_table_options(options)
        return _load(source, changes, output)
    from ..._tables.atomic import refuse_overwrite

    if output is not None:
        refuse_overwrite(output, source)
    return None


def _change_table(
    path: str,
    values: list[str] | None,
    options: TableOptions,
    changes_for: ChangesFor,
    form: PrintFormat | None,
    output: str | None,
    *,
    is_sweep: bool,
) -> None:
    from ..._report.whatif.frames import worth_of_each
    from ..._report.whatif.text import sensitivity_of_table, sweep_of_table

    def compute() -> pd.DataFrame:
        with planned_table(path, values, options) as baseline:
            changes = changes_for(baseline)
            with progress(len(changes), "changes planned") as advance:
                return worth_of_each(baseline, changes, is_sweep=is_sweep, advance=advance)

    as_table = sweep_of_table if is_sweep else sensitivity_of_table
    frame = _deliver(compute, as_table, form, output, is_sweep=is_sweep)
    if output or form is PrintFormat.CSV:
        for note in as_table(frame).notes:
            tell(note)
    if frame["net_rate"].isna().all():
        raise typer.Exit(EXIT_NO_OPTIMUM)


def _load(source: str, changes: list[str] | None, output: str | None) -> Item:
    item = load_item(source, changes)
    from ..._items.item import warnings_of
    from ..._tables.atomic import refuse_overwrite

    if output is not None:
        refuse_overwrite(output, source)
    for warning in warnings_of(item):
        tell(f"warning: {warning}")
    return item


def _deliver(
    compute: Callable[[], pd.DataFrame],
    as_table: Callable[[pd.DataFrame], TextTable],
    form: PrintFormat | None,
    output: str | None,
    *,
    is_sweep: bool,
) -> pd.DataFrame:
    """Compute a frame and print or write it. A file that cannot be written is refused before the work."""
    from ..._report.formats import latex, markdown
    from ..._tables.atomic import replacing
    from ..._tables.writing import FORMATS, extension_of

    texts = {PrintFormat.MARKDOWN: markdown, PrintFormat.LATEX: latex}

    def write(frame: pd.DataFrame, file: BinaryIO, extension: str) -> None:
        if extension in FORMATS:
            FORMATS[extension].write_frame(file, frame)
        elif extension in _PICTURES:
            from ..._report.plots.files import write_plot

            write_plot(frame, file, extension, is_sweep=is_sweep)
        else:
            file.write(texts[_EXTENSIONS[extension]](as_table(frame)).encode())

    if output is not None:
        extension = extension_of(output, [*(FORMATS | _EXTENSIONS), *_PICTURES])
        if form not in (None, _EXTENSIONS.get(extension)):
            raise InvalidItem(f"its extension does not agree with --format {form}; leave that out", output)
        with replacing(output) as file:
            write(frame := compute(), file, extension)
        tell(f"Wrote {output}")
    elif form in (None, PrintFormat.TABLE):
        headings, rows, left, notes = as_table(frame := compute())
        print_table(headings, rows, left)
        for line in ("", *notes):
            say(line)
    else:
        write(frame := compute(), sys.stdout.buffer, next(e for e, f in _EXTENSIONS.items() if f is form))
    return frame


COMMANDS = (sensitivity, sweep, report)
