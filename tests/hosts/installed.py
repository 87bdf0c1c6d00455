"""For .ci/windows: call the add-in that is really installed, with its real configuration. It needs no pytest."""

import sys
from pathlib import Path

from pyopenvba.interpreter import VBAArray

# Last, so that the installed xltail comes first.
sys.path.append(str(Path(__file__).resolve().parents[2]))

from tests.hosts.launch import ThisComputer, modules_of, start_python
from xltail.hosts.excel.windows import this_windows

if __name__ == "__main__":
    windows = this_windows()
    server = start_python(modules_of(windows.addin), ThisComputer(windows.profile)).server
    losses = VBAArray([(0, 3)], items=[1.0, 2.0, 5.0, 7.0])
    print(
        server.call_udf("xltail.udfs", "TAILVERSION", VBAArray([(0, -1)], items=[])),
        server.call_udf("xltail.udfs", "BPOE", VBAArray([(0, 1)], items=[losses, 6.0])),
    )
    server.stop()
