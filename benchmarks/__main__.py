"""Run every benchmark, or those named: python -m benchmarks [NAME ...]"""

import os
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def main(chosen):
    scripts = [
        path
        for path in sorted(FOLDER.glob("[a-z]*.py"))
        if "__main__" in path.read_text(encoding="utf-8")
    ]
    names = [path.stem for path in scripts]
    if unknown := set(chosen) - set(names):
        sys.exit(
            f"no benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(names)}"
        )
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for name in chosen or names:
        print(f"\n## {name}", flush=True)
        run = subprocess.run(
            [sys.executable, "-m", f"benchmarks.{name}"],
            cwd=FOLDER.parent,
            env=one_thread,
            check=False,
        )
        failed += [name] * bool(run.returncode)
    sys.exit(f"did not finish: {', '.join(failed)}" if failed else 0)


main(sys.argv[1:])
