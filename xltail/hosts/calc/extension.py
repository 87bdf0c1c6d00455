"""Build xltail.oxt from the function registry."""

import json
import sys
import zlib
from importlib import resources

from xltail.formulas.registry import WorksheetFunction, functions
from xltail.hosts.calc import addin
from xltail.hosts.calc.addin.formulas import SERVICE
from xltail.version import __version__
from xltail.zipping import pack

EXTENSION_FILE = "xltail.oxt"
IDENTIFIER = "org.xltail"

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_CELLS = "sequence< sequence< any > >"
_MEDIA = "application/vnd.sun.star."

_MANIFEST = f"""{_XML}<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">
 <manifest:file-entry manifest:media-type="{_MEDIA}uno-typelibrary;type=RDB" manifest:full-path="functions.idl"/>
 <manifest:file-entry manifest:media-type="{_MEDIA}uno-components" manifest:full-path="xltail.components"/>
 <manifest:file-entry manifest:media-type="{_MEDIA}configuration-data" manifest:full-path="jobs.xcu"/>
</manifest:manifest>
"""

_DESCRIPTION = f"""{_XML}<description xmlns="http://openoffice.org/extensions/description/2006">
 <identifier value="{IDENTIFIER}"/>
 <version value="{{version}}"/>
 <display-name><name lang="en">xltail: tail-risk functions</name></display-name>
</description>
"""

_COMPONENTS = f"""{_XML}<components xmlns="http://openoffice.org/2010/uno-components">
 <component loader="com.sun.star.loader.Python" uri="./xltail_component.py">
  <implementation name="{SERVICE}">
   <service name="{SERVICE}"/>
   <service name="com.sun.star.sheet.AddIn"/>
  </implementation>
  <implementation name="org.xltail.OnLoad"><service name="org.xltail.OnLoad"/></implementation>
 </component>
</components>
"""

_JOBS = f"""{_XML}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry"
  oor:name="Jobs" oor:package="org.openoffice.Office">
 <node oor:name="Jobs">
  <node oor:name="org.xltail.OnLoad" oor:op="replace">
   <prop oor:name="Service"><value>org.xltail.OnLoad</value></prop>
  </node>
 </node>
 <node oor:name="Events">
  <node oor:name="OnLoadFinished" oor:op="fuse">
   <node oor:name="JobList"><node oor:name="org.xltail.OnLoad" oor:op="replace"/></node>
  </node>
  <node oor:name="OnCreate" oor:op="fuse">
   <node oor:name="JobList"><node oor:name="org.xltail.OnLoad" oor:op="replace"/></node>
  </node>
 </node>
</oor:component-data>
"""


def build_extension(python: str = sys.executable) -> bytes:
    """The extension, which starts `python` to do its calculations."""
    description = _DESCRIPTION.format(version=extension_version(python))
    return pack({"description.xml": description.encode("utf-8"), **_parts(python)})


def extension_version(python: str = sys.executable) -> str:
    """Ours and a checksum, so that LibreOffice's own list shows whether what it has is current."""
    return f"{__version__}.{zlib.crc32(b''.join(_parts(python).values()))}"


def _parts(python: str) -> dict[str, bytes]:
    texts = {
        "META-INF/manifest.xml": _MANIFEST,
        "xltail.components": _COMPONENTS,
        "jobs.xcu": _JOBS,
        "functions.idl": _interface(),
        "xltail_component.py": "from xltail_calc.component import g_ImplementationHelper\n",
        "pythonpath/xltail_calc/settings.json": json.dumps(
            {"python": python, "functions": _descriptions()}, indent=1
        ),
    }
    for module in sorted(resources.files(addin).iterdir(), key=lambda file: file.name):
        if module.name.endswith(".py"):
            texts[f"pythonpath/xltail_calc/{module.name}"] = module.read_text(encoding="utf-8")
    return {name: text.encode("utf-8") for name, text in texts.items()}


def _interface() -> str:
    """LibreOffice reads a type library as source too, so none has to be compiled with its SDK."""
    methods = "".join(f" {_method(function)}\n" for function in functions().values())
    return f"module org {{ module xltail {{ interface XFunctions {{\n{methods}}}; }}; }};\n"


def _method(function: WorksheetFunction) -> str:
    parameters = ["com::sun::star::beans::XPropertySet document"]
    for position, argument in enumerate(function.arguments):
        # Calc takes every argument of the type `any` for an optional one.
        kind = "any" if argument.optional else _CELLS
        # It never calls a function whose argument is an error, so TAILWHY takes the cell itself.
        if function.name == "TAILWHY":
            kind = "com::sun::star::table::XCellRange"
        parameters.append(f"{kind} argument{position}")
    result = "any" if function.result == "value" else _CELLS
    return f"{result} {function.name}([in] {', [in] '.join(parameters)});"


def _descriptions() -> dict[str, object]:
    return {
        name: {
            "help": function.summary,
            "arguments": [
                {
                    "name": each.name,
                    "help": each.help,
                    "required": not each.optional,
                    "blank_is_zero": each.optional and each.default == 0,
                }
                for each in function.arguments
            ],
            "result": function.result,
            "dated": function.dated,
        }
        for name, function in functions().items()
    }
