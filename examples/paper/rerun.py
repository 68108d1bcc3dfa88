"""Rerun the paper's study at a size that two cores finish in about an hour, and print the tables of docs/paper.md.

Each part is a spec of this folder under a few flags. A stopped part resumes, and a finished one is only read.
"""

import subprocess
import sys
from pathlib import Path

from tables import print_tables

HERE = Path(__file__).parent
JM_DP = "imputer={name: jm-dp, components: 5, chains: 1}"
PARTS = {
    "accuracy-ar1": ("accuracy", 50, ["simulation.correlation=ar1"]),
    "accuracy-equal": ("accuracy", 25, ["simulation.correlation=equal", "simulation.n=200"]),
    "instability": ("instability", 20, ["simulation.rho=0.3", "m=50"]),
    "imputations": (
        "imputations",
        50,
        ["simulation.rho=0.3", "simulation.mechanism=mcar", "simulation.missing=0.3", JM_DP],
    ),
    "clusters": ("clusters", 30, ["simulation.rho=0.3", "m=20", "instability.pairs=20"]),
}


def main(folder: Path, wanted: list[str]) -> None:
    for part in wanted or PARTS:
        spec, replicates, changes = PARTS[part]
        if not (folder / part).exists():
            changes = [f"simulation.replicates={replicates}", "simulation.n=[50, 200]", *changes]
            flags = [flag for change in changes for flag in ("--set", change)]
            command = [sys.executable, "-m", "clustermi_framework", "simulate", HERE / f"{spec}.yaml"]
            subprocess.run([*command, *flags, "--out", folder / part], check=True, stdout=subprocess.DEVNULL)
    print_tables(folder, HERE / "published")


if __name__ == "__main__":
    main(Path("study-results"), sys.argv[1:])
