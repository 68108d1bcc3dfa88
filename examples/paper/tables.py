"""Our results beside the published ones, as Markdown tables."""

from pathlib import Path

import pandas as pd

SCENARIO = ["n", "mechanism", "rho", "missing"]
HEAD = ["n", "Mechanism", "ρ", "τ"]
ACCURACY = {
    "jm-dp + kmeans + nmf": ("jm-dp, nmf", "jm_dp_nmf"),
    "jm-dp + kmeans + saom": ("jm-dp, saom", "jm_dp_saom"),
    "fcs-rf + kmeans + nmf": ("fcs-rf, nmf", "fcs_rf_nmf"),
    "fcs-rf + kmeans + saom": ("fcs-rf, saom", "fcs_rf_saom"),
    "none + kpod + nmf": ("kpod", "kpod"),
    "none + complete-case + nmf": ("Complete cases", "complete_case"),
    "full": ("Full", "full"),
    "full-bagged": ("Full, bagged", "full_bagged"),
    "bayes": ("Bayes", None),
}
CHOOSERS = {"jm-dp + kmeans": "jm_dp", "fcs-rf + kmeans": "fcs_rf", "full": "full"}


def print_tables(folder: Path, published: Path) -> None:
    printers = {
        "accuracy-ar1": (accuracy, "ari"),
        "accuracy-equal": (accuracy, None),
        "instability": (instability, "instability"),
        "imputations": (imputations, None),
        "clusters": (clusters, "chosen-k"),
    }
    for part, (printer, source) in printers.items():
        if (folder / part).exists():
            print(f"\n## {part}\n")
            printer(pd.read_csv(folder / part / "summary.csv"), source and read_published(published, source))


def read_published(folder: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(folder / f"paper-{name}.csv").rename(columns={"tau": "missing"})
    table = table[table["m"] == 50] if "m" in table else table
    return table.assign(mechanism=table["mechanism"].str.lower()).set_index(SCENARIO)


def markdown(header: list[str], rows: list[list[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        cells = (cell.upper() if cell in ("mar", "mcar") else cell for cell in map(str, row))
        print(f"| {' | '.join(cells)} |".replace("-0.00", "0.00"))


def beside(ours: float, theirs: float | None, form: str = ".2f") -> str:
    return f"{ours:{form}}" + ("" if theirs is None or pd.isna(theirs) else f" ({theirs:{form}})")


def wide(summary: pd.DataFrame, measure: str) -> pd.DataFrame:
    return summary.pivot(index=SCENARIO, columns="combination", values=measure)


def accuracy(summary: pd.DataFrame, paper: pd.DataFrame | None) -> None:
    ari = wide(summary, "ari_mean")
    rows = [
        [
            *scenario,
            *(
                beside(ours[name], None if paper is None else paper.loc[scenario].get(key))
                for name, (_, key) in ACCURACY.items()
            ),
        ]
        for scenario, ours in ari.iterrows()
    ]
    markdown([*HEAD, *(title for title, _ in ACCURACY.values())], rows)
    main = ari.loc[[200], "jm-dp + kmeans + nmf"]
    print(f"\nAt n = 200, jm-dp with nmf is at most {(ari['bayes'] - main).abs().max():.3f} from the Bayes classifier.")
    if paper is not None:
        print(f"It is at most {(paper['jm_dp_nmf'] - main).abs().max():.3f} from a published cell.")
    errors = wide(summary, "ari_mcse")["jm-dp + kmeans + nmf"].groupby("n").max()
    print("Its largest Monte Carlo standard error:", ", ".join(f"{x:.3f} at n = {n}" for n, x in errors.items()))


def instability(summary: pd.DataFrame, paper: pd.DataFrame) -> None:
    cells = [
        (f"{name} + kmeans", part, f"{name.replace('-', '_')}_{part}")
        for name in ("jm-dp", "fcs-rf")
        for part in ("within", "between", "total")
    ]
    cells += [("full", "total", "full_total"), ("none + complete-case", "total", "complete_case_total")]
    means = {part: wide(summary, f"{part}_mean") for part in ("within", "between", "total")}
    rows = [
        [*scenario, *(beside(means[part].loc[scenario, name], paper.loc[scenario, key]) for name, part, key in cells)]
        for scenario in means["total"].index
    ]
    markdown([*HEAD, "jm-dp U", "B", "T", "fcs-rf U", "B", "T", "Full T", "Complete cases T"], rows)


def imputations(summary: pd.DataFrame, _: None) -> None:
    rows = [
        [
            row.n,
            int(row.m),
            f"{row.ari_mean:.3f} ± {row.ari_mcse:.3f}",
            *(f"{x:.3f}" for x in (row.within_mean, row.between_mean, row.total_mean)),
        ]
        for row in summary.dropna(subset="m").itertuples()
    ]
    markdown(["n", "m", "ARI", "U", "B", "T"], rows)


def clusters(summary: pd.DataFrame, paper: pd.DataFrame) -> None:
    total, corrected = (wide(summary, f"true_k_{rule}_mean") for rule in ("total", "corrected"))
    rows = [[*scenario] for scenario in total.index]
    for name, key in CHOOSERS.items():
        for row, scenario in zip(rows, total.index, strict=True):
            theirs = paper.loc[scenario, f"{key}_k2"] / 200
            row += [beside(total.loc[scenario, name], theirs, ".0%"), f"{corrected.loc[scenario, name]:.0%}"]
    markdown(
        [*HEAD, *(title for name in ("jm-dp", "fcs-rf", "Full") for title in (f"{name}: total", "corrected"))], rows
    )
