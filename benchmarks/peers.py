"""Timing, and running the peers. A peer that is not installed is reported as such, not guessed at."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from xltail.memo import clear_caches


def seconds(work, repeats=5):
    """The median time of `work()`, with xltail's caches emptied before each run."""
    times = []
    for _ in range(repeats):
        clear_caches()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def process_seconds(code, repeats=9):
    return seconds(lambda: subprocess.run([sys.executable, "-c", code], check=True), repeats)


def run_r(package, code, samples=()):
    """The numbers that R code prints, or None without R or the package. The code finds the samples in the list `xs`."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "samples.txt"), Path(folder, "peer.R")
        data.write_text(
            "".join(" ".join(map(repr, row.tolist())) + "\n" for row in samples), encoding="ascii"
        )
        script.write_text(
            f"if (!suppressMessages(require({package}))) quit(status = 3); options(warn = -1, digits = 15)\n"
            "xs <- lapply(strsplit(readLines('samples.txt'), ' '), as.numeric)\n"
            "now <- function() as.numeric(Sys.time())\n"
            "timed <- function(f, k) median(replicate(k, {start <- now(); f(); now() - start}))\n"
            f"{code}\n",
            encoding="ascii",
        )
        done = subprocess.run(
            ["Rscript", script.name], cwd=folder, capture_output=True, text=True, check=False
        )
    if done.returncode == 3:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return np.array([np.nan if word == "NA" else float(word) for word in done.stdout.split()])


def table(headings, rows):
    """Print Markdown, ready for the docs."""
    print("\n| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
