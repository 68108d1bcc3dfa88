"""`--auto` as a process, with its report and on all cores, beside the paper preset and as tables grow.

    python bench_auto.py [wine] [first] [long] [--survey NHANES.csv] [--release CHECKOUT]

With `--release`, a checkout of an earlier release, the paper preset is that release's, and this one's is timed too.
"""

from measure import command  # isort: skip

import argparse
import os
import tempfile
from pathlib import Path
from statistics import median
from unittest import mock

from bench_kmeans import DATA
from bench_scale import run

WINE = [DATA / "wine-missing-0.csv", "--truth", "cultivar"]
SURVEY_FLAGS = ["--id", "ID", "--exclude", "Diabetes,WTMEC2YR"]


def timed(folder: Path, table: list[object], *flags: str, **environment: str) -> float:
    with mock.patch.dict(os.environ, environment):
        return command("run", *table, "--seed", "1", "--out", folder / "run", "--force", *flags)[0]


def of_release(checkout: Path | None) -> dict[str, str]:
    """The environment in which the command is that of the checkout."""
    if checkout is None:
        return {}
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join([str(checkout), str(checkout / "plugins")])}


def wine(folder: Path, release: Path | None) -> None:
    """The median of nine turns, taken alternately, after one that compiles."""
    turns = [
        (timed(folder, WINE, "--auto"), timed(folder, WINE), timed(folder, WINE, **of_release(release)))
        for _ in range(10)
    ]
    auto, paper, before = map(median, zip(*turns[1:], strict=True))
    print(f"Wine: --auto {auto:.1f} s; paper preset {paper:.1f} s, and {before:.1f} s in the release", flush=True)


def first_run(folder: Path) -> None:
    for name, flags in {"--auto": ["--auto"], "paper preset": []}.items():
        spent = timed(folder, WINE, *flags, NUMBA_CACHE_DIR=str(folder / name))
        print(f"Wine, the first run ever, {name}: {spent:.1f} s", flush=True)


def survey(folder: Path, table: Path, release: Path | None) -> None:
    auto = timed(folder, [table, *SURVEY_FLAGS], "--auto")
    paper = timed(folder, [table, *SURVEY_FLAGS], **of_release(release))
    print(f"{table.name}: --auto {auto:.1f} s, paper preset {paper:.1f} s, ratio {paper / auto:.1f}", flush=True)


def long_tables(folder: Path) -> None:
    (short, _), (long, _) = (run(folder, n, 20, 5, "--auto") for n in (10_000, 100_000))
    print(f"Ten times the rows cost {long / short:.1f} times the computing")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="by default all three, unless a survey is given")
    parser.add_argument("--survey", type=Path, help="the adults of NHANES 2009-2012, as in R's package NHANES")
    parser.add_argument("--release", type=Path)
    asked = parser.parse_args()
    parts = asked.parts or ([] if asked.survey else ["wine", "first", "long"])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "wine" in parts:
            wine(folder, asked.release)
        if "first" in parts:
            first_run(folder)
        if asked.survey:
            survey(folder, asked.survey, asked.release)
        if "long" in parts:
            long_tables(folder)


if __name__ == "__main__":
    main()
