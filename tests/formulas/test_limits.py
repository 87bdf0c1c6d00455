"""A request past a stated limit is refused before the work starts."""

import json
import os
import subprocess
import sys

import pytest

PAST_THE_LIMITS = {
    '"LOSSMEAN", range(10_000_001)': "10,000,000",
    '"LOSSMEAN", [[1.0] * 10_000] * 1_000_000': "10,000,000",
    '"BPOE", SPREAD, np.broadcast_to(1.0, 10**11)': "10,000,000",
    '"MODELSAMPLE", "normal(0, 1)", 1e12': "10,000,000",
    '"GEVBOOT", SPREAD, "bootstrap", 100_001': "100,000",
    '"GPDCI", SPREAD, 0, 0.99, "bootstrap", 0.95, 1e12': "100,000",
    '"BPOECI", SPREAD, 50, 0.95, 1e12': "100,000",
    '"FITTEST", SPREAD, "lognormal", None, 1e12': "100,000",
    '"GEVCI", SPREAD, list(range(2, 1004))': "limit",
    '"GEVBOOT", np.log1p(np.arange(20_000)) ** 0.1 * np.arange(20_000) ** 3, "bootstrap", 100_000': "limit",
    '"LOSSMEAN", "layer(" * 9 + "exponential(1)" + ", 1)" * 9': "8",
    '"LOSSMEAN", "exponential(1." + "0" * 10**6 + ")"': "1,000",
    '"TAILTABLE", SPREAD, 1e12': "2,000,000",
}
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
import numpy as np, xltail
SPREAD = [1, 2, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144]
print(json.dumps([vars(xltail.evaluate(*call)[0][0]) for call in [%s]]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_the_limits_are_refused_under_a_cap_on_time_and_memory():
    script = CAPPED % ", ".join(f"({call})" for call in PAST_THE_LIMITS)
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=one_thread, check=False
    )
    assert done.returncode == 0, done.stderr
    for (call, limit), error in zip(PAST_THE_LIMITS.items(), json.loads(done.stdout), strict=True):
        assert limit in error["reason"], call
