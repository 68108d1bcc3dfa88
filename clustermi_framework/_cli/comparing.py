"""What `compare` takes on the command line, and what it prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from clustermi_framework._base.errors import InputError, counted
from clustermi_framework._cli.shared import say, say_table
from clustermi_framework._spec.overrides import with_value
from clustermi_framework._spec.run import SPEC_SUFFIXES

Summary = Mapping[str, Any]

_MOST_SIDE_BY_SIDE = 10
_LONGEST_HEADING = 14
_ONE_TABLE = ("k", "within", "between", "total", "corrected", "ari", "verdict")
_SEVERAL_TABLES = ("score", "mean_rank", "failures")


def with_tables(mapping: dict[str, Any], source: Path, more: Sequence[Path] | None) -> dict[str, Any]:
    """Further tables join a first table, and replace those of a spec."""
    if not more:
        return mapping
    for path in more:
        if path.suffix.lower() in SPEC_SUFFIXES:
            raise InputError(f"{path} is a spec. Give at most one spec, and put it before the tables.")
    paths = more if source.suffix.lower() in SPEC_SUFFIXES else [source, *more]
    if isinstance(mapping.get("data"), list):
        raise InputError(f"{source} lists its own tables. Give further ones there, or put the list under data.path.")
    return with_value(mapping, ["data", "path"], [str(path.absolute()) for path in paths])


def say_comparison(summary: Summary) -> None:
    rows, several = summary["rows"], bool(summary["tables"])
    by_ari = summary["ranked_by"] == "ari"
    measure = "adjusted Rand index" if by_ari else f"{summary['ranked_by']} instability"
    if several:
        say(f"Ranked by the mean {measure} over {summary['data']['source']}, {'highest' if by_ari else 'lowest'} first")
        measures = [*_SEVERAL_TABLES, *([] if by_ari else ["ari"])]
    else:
        say(f"Ranked by {measure}, {'highest' if by_ari else 'lowest'} first")
        measures = list(_ONE_TABLE)
        if not by_ari and len({row["m"] for row in rows} - {None, 1}) > 1:
            say("  The score is that measure without the bias that makes B smaller for a small m.")
            measures.append("score")
    keys = ["rank", "combination", *measures, "seconds", "warnings", "caveat"]
    keys = [key for key in keys if any(row[key] is not None for row in rows)]
    header = [{"score": "mean" if several else "score", "mean_rank": "mean rank"}.get(key, key) for key in keys]
    say_table(header, ([row[key] or "" if key == "caveat" else row[key] for key in keys] for row in rows))
    if several:
        _say_scores(summary, measure)
    for row in summary["by_table"] or rows:
        if row["error"]:
            say(f"  {row['combination']} failed{' on ' + row['table'] if several else ''}: {row['error']}")
    _say_agreement(summary)


def _say_scores(summary: Summary, measure: str) -> None:
    shown = summary["rows"][:_MOST_SIDE_BY_SIDE]
    names = [row["combination"] for row in shown]
    short = max(map(len, names)) <= _LONGEST_HEADING
    scores = {(row["table"], row["combination"]): row["score"] for row in summary["by_table"]}
    lines = [[each["table"], *(scores[each["table"], name] for name in names)] for each in summary["tables"]]
    lines += [["mean", *(row["score"] for row in shown)], ["mean rank", *(row["mean_rank"] for row in shown)]]
    say()
    say(f"The {measure} on each table{'' if short else ', by rank'}")
    say_table(["table", *(names if short else map(str, range(1, len(names) + 1)))], lines)
    if len(summary["rows"]) > len(shown):
        say(f"  by_table.csv has {counted(len(summary['rows']) - len(shown), 'more combination')}.")


def _say_agreement(summary: Summary) -> None:
    best = list(summary["agreement"])[:_MOST_SIDE_BY_SIDE]
    if len(best) > 1:
        say()
        say(f"Agreement between the partitions ({'mean ' if summary['tables'] else ''}adjusted Rand index), by rank")
        lines = ([rank, *(summary["agreement"][a][b] for b in best)] for rank, a in enumerate(best, 1))
        say_table(["", *map(str, range(1, len(best) + 1))], lines)
