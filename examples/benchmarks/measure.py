"""What the benchmarks share: one core, a timer, a way to call R, and the paper's table."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import shutil  # noqa: E402
import subprocess  # noqa: E402
import sys  # noqa: E402
import tempfile  # noqa: E402
import time  # noqa: E402
from collections.abc import Callable  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of several calls, which leaves compiling and loading out."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def r_seconds(packages: list[str], expression: str, values: np.ndarray) -> float | None:
    """The processor time of an R expression on the matrix `x`, or None where R or a package is not installed."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "x.csv", values, delimiter=",")
        script = [f"if (!suppressMessages(require({package}))) quit(status = 3)" for package in packages] + [
            "x <- as.matrix(read.csv('x.csv', header = FALSE, na.strings = 'nan'))",
            "set.seed(1)",
            f"spent <- system.time({{ {expression} }})",
            "cat('\\n', spent[['user.self']] + spent[['sys.self']])",
        ]
        (Path(folder) / "peer.R").write_text("\n".join(script))
        done = subprocess.run(["Rscript", "peer.R"], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode == 3:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return float(done.stdout.split()[-1])


def command(*arguments: object) -> tuple[float, float]:
    """Run `clustermi` as a process, and return its seconds on the clock and its peak memory in GB (on Linux)."""
    start = time.perf_counter()
    program = [sys.executable, "-m", "clustermi_framework", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        _, status, usage = os.wait4(subprocess.Popen(program, stdout=output, stderr=output).pid, 0)
        if status:
            output.seek(0)
            raise RuntimeError(output.read())
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def show(job: str, ours: float, peer: str, theirs: float | None) -> None:
    """Print one comparison."""
    beside = "not installed" if theirs is None else f"{theirs:.2f} s, ratio {theirs / ours:.1f}"
    print(f"{job}: ours {ours:.3f} s; {peer} {beside}", flush=True)


def paper_table(n: int = 200, missing: float = 0.3, seed: int = 0) -> np.ndarray:
    """The paper's design with AR(1) correlation 0.3, and cells removed completely at random."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, 10))
    lags = np.abs(np.subtract.outer(np.arange(5), np.arange(5)))
    values[:, 5:] = values[:, 5:] @ np.linalg.cholesky(0.3**lags).T + 2 * rng.integers(2, size=(n, 1))
    return np.where(rng.random(values.shape) < missing, np.nan, values)
