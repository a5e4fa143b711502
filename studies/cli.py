"""The slipfield command."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from fem.errors import NoSolutionError
from studies.accuracy import DEFAULT_ACCURACY
from studies.errors import CaseError, suggestion
from studies.files import write_whole

EXAMPLES = Path(__file__).with_name("examples")

CaseFile = Annotated[Path, typer.Argument(help="The case file.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Override an input; repeatable.")
]
Accuracy = Annotated[float, typer.Option(help="The relative error to refine to.")]

app = typer.Typer(
    help="Finite elements for machines that carry torque by slipping.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.command()
def new(
    study: Annotated[str | None, typer.Argument(help="A study or an example; leave it out for the list.")] = None,
    file: Annotated[Path | None, typer.Argument(help="Where to write it [default: STUDY.toml].")] = None,
) -> None:
    """Write a commented case that runs as it is."""
    examples = {path.stem: path.read_text(encoding="utf-8") for path in EXAMPLES.glob("*.toml")}
    if study is None:
        for name, text in sorted(examples.items()):
            print(f"{name:{max(map(len, examples))}}  {text.splitlines()[0].removeprefix('# ')}")
        return
    if study not in examples:
        raise CaseError(f"there is no study '{study}'. {suggestion(study, sorted(examples))}")
    file = file or Path(f"{study}.toml")
    data = {
        file.with_name(path.name): path.read_text(encoding="utf-8")
        for path in EXAMPLES.iterdir()
        if f'"{path.name}"' in examples[study]
    }
    for path in (file, *data):
        if path.exists() and (path == file or path.read_bytes().replace(b"\r", b"") != data[path].encode()):
            raise CaseError(f"{path} exists already; name another file or folder")
    for path, text in ({file: examples[study]} | data).items():
        write_whole(path, text)
    print(f"Wrote {file}. Solve it with: slipfield run {file}")


@app.command()
def run(
    case: CaseFile,
    out: Annotated[Path | None, typer.Option(help="The output folder [default: CASE-results].")] = None,
    overrides: Overrides = None,
    accuracy: Accuracy = DEFAULT_ACCURACY,
    lumped: Annotated[Path | None, typer.Option(metavar="MODEL.json", help="Answer from a calibrated model.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Solve once on the default mesh, with no estimate.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the report, pictures and fields.")] = False,
    workers: Annotated[
        int | None, typer.Option(help="Local processes for a design study [default: all cores].")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run a design study on this Dask scheduler.")
    ] = None,
) -> None:
    """Solve a case, and write its results and report."""
    from studies import output, running, terminal
    from studies.case import load, parse_override

    loaded = load(case, dict(map(parse_override, overrides or [])))
    out = out or Path(f"{case.stem}-results")
    output.require_writable(out)
    with terminal.progress():
        result = running.run(
            loaded,
            accuracy=accuracy,
            quick=quick,
            lumped=lumped,
            workers=workers,
            scheduler=scheduler,
            checkpoint=out / output.CHECKPOINT_FILE,
        )
        notes = result.save(out, report=not no_report)
    terminal.show(result, notes)
    if loaded._design.outermost:
        print(f"The study's tables and cases are in {out}.")
    print(f"Results: {out / output.RESULT_FILE}" if no_report else f"Report: {out / output.REPORT_FILE}")


@app.command()
def calibrate(
    case: CaseFile,
    out: Annotated[Path | None, typer.Option(help="The model file [default: CASE-model.json].")] = None,
    overrides: Overrides = None,
    accuracy: Accuracy = DEFAULT_ACCURACY,
) -> None:
    """Build a fast lumped model of a case's hardware from the finite elements."""
    from studies import calibration, output, terminal
    from studies.case import load, parse_override

    loaded = load(case, dict(map(parse_override, overrides or [])))
    out = out or Path(f"{case.stem}-model.json")
    output.require_writable(out.parent)
    if out.exists():
        try:
            calibration.load_model(out)
        except CaseError:
            raise CaseError(f"{out} is not a model and would be lost; choose another --out") from None
    with terminal.progress():
        model = calibration.calibrate(loaded, accuracy=accuracy)
    model.save(out)
    terminal.show_model(model)
    print(f"Model: {out}. Use it with: slipfield run {case} --lumped {out}")


@app.command()
def view(folder: Annotated[Path, typer.Argument(help="The output folder of a run.")]) -> None:
    """Open the saved fields in PyVista."""
    from studies.result import read_stored
    from viz import fields, pictures

    if not (folder / fields.SCENES_FILE).is_file():
        raise CaseError(f"{folder} holds no fields; name the --out folder of a run made without --no-report")
    read_stored(folder / fields.SCENES_FILE, fields.SCENES_FORMAT)
    if problem := pictures.open_window(folder):
        raise CaseError(problem)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("slipfield"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Holds the options that come before a command."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console lacks some unit signs
    try:
        app(prog_name="slipfield")
    except CaseError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except NoSolutionError as error:
        print(f"No solution: {error}", file=sys.stderr)
        sys.exit(3)
