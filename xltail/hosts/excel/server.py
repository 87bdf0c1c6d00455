"""The process that calculates for Excel: xlwings' COM server. Installed add-ins start this module by its name."""

import os
import sys
from types import ModuleType

from xltail.hosts.excel.harmless import import_xlwings

# xlwings imports these if it can, for converters that our functions do not use. They would delay the first answer.
_NOT_NEEDED = ("pandas", "matplotlib", "PIL")


def load() -> ModuleType:
    hidden = [name for name in _NOT_NEEDED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # None makes an import fail
    try:
        return import_xlwings("xlwings.com_server")
    finally:
        for name in hidden:
            del sys.modules[name]


if __name__ == "__main__":
    # Windows looks for programs in the current folder, and will not let it be renamed.
    os.chdir(sys.prefix)
    load().serve(sys.argv[1])
