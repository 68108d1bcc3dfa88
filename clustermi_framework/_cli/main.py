"""The commands and their parameters. Nothing heavy is imported here, so that --help answers at once."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from clustermi_framework._cli import options as o
from clustermi_framework._cli import plugins
from clustermi_framework._cli.shared import command, say

app = typer.Typer(
    help="Cluster a table with missing cells by multiple imputation, and measure how stable the clusters are.",
    epilog="Start with: clustermi run TABLE.csv",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(plugins.app, name="plugins")


def main() -> None:
    # Units of work run side by side, so BLAS must not start threads of its own. This precedes numpy's import.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="clustermi")


def _perform(action: str, flags: dict[str, Any]) -> None:
    with command(flags.get("plugin"), debug=flags["debug"], quiet=flags.get("quiet", False)):
        from clustermi_framework._cli import actions

        getattr(actions, action)(flags)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"clustermi {version('clustermi-framework')}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Only here to hold --version."""


def _on_a_spec(action: str) -> Callable[..., None]:
    """The commands that compute from a spec all take the same flags."""

    def perform(
        source: o.Source,
        k: o.K = None,
        m: o.M = None,
        seed: o.Seed = None,
        id: o.Id = None,
        exclude: o.Exclude = None,
        truth: o.Truth = None,
        imputer: o.Imputer = None,
        clusterer: o.Clusterer = None,
        classifier: o.Classifier = None,
        consensus: o.Consensus = None,
        instability: o.Instability = None,
        assignments: o.Set = None,
        out: o.Out = None,
        force: o.Force = False,
        jobs: o.Jobs = None,
        scheduler: o.Scheduler = None,
        plugin: o.Plugin = None,
        no_report: o.NoReport = False,
        as_json: o.Json = False,
        quiet: o.Quiet = False,
        debug: o.Debug = False,
    ) -> None:
        _perform(action, locals())

    return perform


for _name, _help in {
    "run": "Cluster a table: impute, cluster, pool, measure the instability and choose k.",
    "compare": "Run every combination of a spec's lists of methods, and rank them. Flags take lists too: a,b.",
    "simulate": "Run such combinations on many simulated data sets.",
}.items():
    app.command(_name, help=_help)(_on_a_spec(_name))


@app.command()
def impute(
    source: o.Source,
    k: o.K = None,
    m: o.M = None,
    seed: o.Seed = None,
    id: o.Id = None,
    exclude: o.Exclude = None,
    truth: o.Truth = None,
    imputer: o.Imputer = None,
    assignments: o.Set = None,
    out: o.Out = None,
    force: o.Force = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    plugin: o.Plugin = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    debug: o.Debug = False,
) -> None:
    """Only impute, and write the completed tables in the long format of mice."""
    _perform("impute", locals())


@app.command()
def pool(
    partitions: Annotated[Path, typer.Argument(help="A table with one partition a column.", show_default=False)],
    k: Annotated[str, typer.Option("--k", metavar="K", help="The most clusters to pool into.", show_default=False)],
    seed: o.Seed = None,
    id: o.Id = None,
    exclude: o.Exclude = None,
    consensus: o.Consensus = None,
    assignments: o.Set = None,
    out: o.Out = None,
    force: o.Force = False,
    jobs: o.Jobs = None,
    plugin: o.Plugin = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    debug: o.Debug = False,
) -> None:
    """Pool partitions made elsewhere into one."""
    _perform("pool", locals())


@app.command()
def predict(
    folder: o.RunFolder,
    table: Annotated[Path, typer.Argument(help="The new rows, with the run's columns.", show_default=False)],
    id: o.Id = None,
    truth: o.Truth = None,
    assignments: o.Set = None,
    out: o.Out = None,
    force: o.Force = False,
    plugin: o.Plugin = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    debug: o.Debug = False,
) -> None:
    """Assign new rows, incomplete ones too, to a finished run's clusters."""
    _perform("predict", locals())


@app.command()
def report(
    folder: o.RunFolder,
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Draw it in another folder.")] = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
    debug: o.Debug = False,
) -> None:
    """Draw the report again from a saved result."""
    _perform("report", locals())


@app.command()
def init(
    source: Annotated[Path, typer.Argument(metavar="TABLE", help="The table to describe.", show_default=False)],
    id: o.Id = None,
    exclude: o.Exclude = None,
    truth: o.Truth = None,
    assignments: o.Set = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="By default, TABLE.yaml here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    debug: o.Debug = False,
) -> None:
    """Write a commented starter spec with all that can be inferred from a table."""
    _perform("init", locals())


@app.command()
def validate(
    source: o.Source,
    k: o.K = None,
    m: o.M = None,
    seed: o.Seed = None,
    id: o.Id = None,
    exclude: o.Exclude = None,
    truth: o.Truth = None,
    imputer: o.Imputer = None,
    clusterer: o.Clusterer = None,
    classifier: o.Classifier = None,
    consensus: o.Consensus = None,
    instability: o.Instability = None,
    assignments: o.Set = None,
    plugin: o.Plugin = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    debug: o.Debug = False,
) -> None:
    """Check a spec and its table without running it."""
    _perform("validate", locals())


@app.command()
def schema(plugin: o.Plugin = None, debug: o.Debug = False) -> None:
    """Print the JSON Schema of a run's spec, with the options of every installed method."""
    _perform("schema", locals())
