"""Accuracy of --auto on a folder of labelled tables, beside that of other programs.

    python examples/benchmarks/study_suite.py FOLDER --seeds 1 2 3 --peers SCORES.csv
    python examples/benchmarks/study_suite.py FOLDER --k open

Every CSV file in the folder has its known groups in the column `truth`. SCORES.csv has the column `table`, with the
files' names less their ending, and a column of adjusted Rand indices for each peer. Those whose names end in
`_k_chosen` are shown where k is open, and the others where it is given. A failure, ours or a peer's, counts as 0.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

from clustermi_framework import InputError, compare

OURS, CHOSEN = "auto", "_k_chosen"


def results(folder: Path, seed: int, k_given: bool, jobs: int | None, out: Path | None) -> pd.DataFrame:
    """The rows of by_table.csv for one seed."""
    tables = [str(path) for path in sorted(folder.glob("*.csv"))]
    if not tables:
        raise InputError(f"{folder} holds no CSV file.")
    spec = {"preset": "auto", "data": {"path": tables, "truth": "truth"}, "seed": seed}
    spec["instability"] = "none"  # resampling comes after the partition and the choice of k
    spec |= {"k": "truth"} if k_given else {}
    where = out and out / f"k-{'given' if k_given else 'open'}-seed-{seed}"
    with warnings.catch_warnings(action="ignore"):
        return pd.DataFrame(compare(spec, jobs=jobs, out=where, force=True, report=False).attrs["by_table"])


def peers_in(path: Path, k_given: bool) -> pd.DataFrame:
    scores = pd.read_csv(path, dtype={"table": str}).set_index("table").drop(columns="k", errors="ignore")
    wanted = [name for name in scores if name.endswith(CHOSEN) != k_given]
    return scores[wanted].rename(columns=lambda name: name.removesuffix(CHOSEN))


def tally(values: pd.Series) -> str:
    """One value if the seeds agree, and else each seed's."""
    texts = ["–" if pd.isna(value) else str(value).removesuffix(".0") for value in values]
    return texts[0] if len(set(texts)) == 1 else ", ".join(texts)


def markdown(found: pd.DataFrame, scores: pd.DataFrame) -> str:
    """The best score of each table is in bold."""
    by_table, counted = found.groupby("table"), scores.fillna(0.0)
    lines = [["Table", "k", "Verdict", *scores], ["---", "---:", "---", *["---:"] * scores.shape[1]]]
    for table, row in scores.iterrows():
        own = by_table.get_group(table)
        lines.append([table, tally(own["k"]), tally(own["verdict"]), *cells(row)])
    lines.append(["Mean", "", "", *cells(counted.mean())])
    if scores.shape[1] > 1:
        ranks = scores.round(3).rank(axis=1, ascending=False, na_option="bottom").mean()
        lines.append(["Mean rank", "", "", *(f"{rank:.2f}" for rank in ranks)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def cells(scores: pd.Series) -> list[str]:
    rounded = scores.round(3)
    best = rounded.max() if len(rounded) > 1 else None
    return ["–" if pd.isna(value) else f"**{value:z.3f}**" if value == best else f"{value:z.3f}" for value in rounded]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--k", choices=("given", "open"), default="given")
    parser.add_argument("--peers", type=Path, metavar="SCORES.csv")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, help="keep each seed's result here; a stopped seed then resumes")
    asked = parser.parse_args()
    k_given = asked.k == "given"
    try:
        peers = peers_in(asked.peers, k_given) if asked.peers else pd.DataFrame()
        runs = [results(asked.folder, seed, k_given, asked.jobs, asked.out).assign(seed=seed) for seed in asked.seeds]
    except (InputError, OSError) as error:
        parser.error(str(error))
    found = pd.concat(runs).astype({"ari": float}).fillna({"ari": 0.0})
    scores = found.groupby("table", sort=False)["ari"].mean().to_frame(OURS).join(peers)
    print(markdown(found, scores))
    by_seed = ", ".join(f"{mean:.3f}" for mean in found.groupby("seed", sort=False)["ari"].mean())
    print(f"\nMean by seed: {by_seed}. Seconds of work for one seed: {found['seconds'].sum() / len(runs):.0f}.")
    for row in found.dropna(subset="error").itertuples():
        print(f"Failed on {row.table} with seed {row.seed}: {row.error}")


if __name__ == "__main__":
    main()
