"""The flags that several commands share."""

from copy import copy
from pathlib import Path
from typing import Annotated, Any

import typer


def _spec_flag(name: str, help: str, metavar: str | None = "NAME") -> Any:
    return typer.Option(name, help=help, metavar=metavar, rich_help_panel="Overriding the spec", show_default=False)


def _run_flag(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="How it runs", show_default=False)


def hidden(flag: Any) -> Any:
    """The same flag, left out of the help."""
    option = copy(flag.__metadata__[0])
    option.hidden = True
    return Annotated[flag.__origin__, option]


K = Annotated[str | None, _spec_flag("--k", "Number of clusters, as 3, or candidates, as 2-6.", "K")]
M = Annotated[str | None, _spec_flag("--m", "Number of imputations.", "M")]
Seed = Annotated[int | None, _spec_flag("--seed", "Seed. Without one, one is drawn and recorded.", "N")]
Id = Annotated[str | None, _spec_flag("--id", "Column that names the rows.", "COLUMN")]
Exclude = Annotated[list[str] | None, _spec_flag("--exclude", "Columns to leave out.", "A,B")]
Truth = Annotated[str | None, _spec_flag("--truth", "Column of known groups: scored, never used.", "COLUMN")]
Auto = Annotated[bool, _spec_flag("--auto", "Use the preset auto: the best answer with no choices made.", None)]
Preset = Annotated[str | None, _spec_flag("--preset", "Presets to compare, as paper,auto.")]
RankBy = Annotated[str | None, _spec_flag("--rank-by", "Measure to rank by: corrected, total or ari.")]
Tables = Annotated[list[Path] | None, typer.Argument(metavar="[TABLE]...", help="More tables.", show_default=False)]
Prepare = Annotated[str | None, _spec_flag("--prepare", "Preparer, which reshapes the columns.")]
ChooseK = Annotated[str | None, _spec_flag("--choose-k", "Rule that chooses among the candidates for k.")]
Imputer = Annotated[str | None, _spec_flag("--imputer", "Imputer; see `clustermi plugins list`.")]
Clusterer = Annotated[str | None, _spec_flag("--clusterer", "Clusterer.")]
Classifier = Annotated[str | None, _spec_flag("--classifier", "Classifier.")]
Consensus = Annotated[str | None, _spec_flag("--consensus", "Consensus solver.")]
Instability = Annotated[str | None, _spec_flag("--instability", "Instability metric, or none.")]
Set = Annotated[list[str] | None, _spec_flag("--set", "Any key, as imputer.burn_in=500. Repeatable.", "KEY=VALUE")]

Out = Annotated[Path | None, _run_flag("--out", help="Result folder; by default, a new NAME-results.", metavar="DIR")]
Force = Annotated[bool, _run_flag("--force", help="Replace an earlier result.")]
Jobs = Annotated[int | None, _run_flag("--jobs", help="Cores to use; by default, all.", metavar="N")]
Scheduler = Annotated[str | None, _run_flag("--scheduler", help="Send the work to Dask.", metavar="ADDRESS")]
Plugin = Annotated[list[Path] | None, _run_flag("--plugin", help="Load a plugin file. Repeatable.", metavar="FILE.py")]
NoReport = Annotated[bool, _run_flag("--no-report", help="Do not draw report.html.")]
Json = Annotated[bool, _run_flag("--json", help="Print the result as JSON.")]
Quiet = Annotated[bool, _run_flag("--quiet", help="Show no progress and no notices, only results and warnings.")]
Debug = Annotated[bool, _run_flag("--debug", help="Show a traceback on failure.")]
