"""What `xltail doctor` reports, and how it asks another program."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_PATIENCE = 180  # seconds; a first start can be slow while a virus scanner reads every file


class Check(NamedTuple):
    """One link between a cell and Python. It holds unless it has a remedy."""

    finding: str
    remedy: str = ""


class Outcome(NamedTuple):
    succeeded: bool
    output: str
    complaint: str  # what it said about a failure, on one line


def run(command: Sequence[str | Path]) -> Outcome:
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE, check=False
        )
    except OSError as error:
        return Outcome(False, "", str(error.strerror))
    except subprocess.TimeoutExpired:
        return Outcome(False, "", f"no answer in {_PATIENCE} seconds")
    output, errors = (
        stream.replace(b"\0", b"").decode(errors="replace") for stream in (done.stdout, done.stderr)
    )
    lines = [line.strip() for line in (output + errors).splitlines() if line.strip()]
    causes = [line for line in lines if re.match(r"\w*error:", line, re.IGNORECASE)] or lines[-1:]
    return Outcome(
        done.returncode == 0, output, " ".join(causes)[:400] or f"exit status {done.returncode}"
    )
