"""Run every benchmark, or those named: python run_all.py kmeans scale

Each gets a process of its own. R's packages are timed where they are installed.
"""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    scripts = {path.stem.removeprefix("bench_"): path for path in sorted(Path(__file__).parent.glob("bench_*.py"))}
    if unknown := set(sys.argv[1:]).difference(scripts):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(scripts)}.")
    for name in sys.argv[1:] or scripts:
        print(f"\n== {name}", flush=True)
        subprocess.run([sys.executable, scripts[name]], check=True)
