"""The generated VBA: the add-in's worksheet functions, and the forwarders that a workbook carries."""

from xltail.formulas.registry import WorksheetFunction, functions

ADDIN_FILE = "xltail.xlam"
WRAPPERS_MODULE = "XltailFunctions"
FORWARDERS_MODULE = "XltailForwarders"

_GENERATED = "' Generated from the function registry by: python -m xltail.generate"
_STATISTICAL = r" \n4"  # the Function Wizard's category, as VBA stores it

# The words that VBA keeps for itself ([MS-VBAL] 3.3.5.2, and `Option Base`) and that could name an argument.
_RESERVED = """
    abs any array attribute base call case circle close date debug decimal end erase event exit fix get global input
    int len let like lock loop me mod new next open option print put return scale seek select set shared single static
    stop string tab then to type until while with write
"""

_ADDIN_CHECK = f"""\
' Application.Run would try to open a missing add-in from the current folder.
Private Function AddinIsOpen() As Boolean
    On Error Resume Next
    AddinIsOpen = Len(Application.Workbooks("{ADDIN_FILE}").Name) > 0
End Function
"""


def wrappers_source() -> str:
    purpose = "' The worksheet functions. Each hands its arguments to XltailBridge."
    return _module(
        WRAPPERS_MODULE, purpose, [_wrapper(function) for function in functions().values()]
    )


def forwarders_source() -> str:
    purpose = (
        "' Passes each function to the xltail add-in, wherever that is installed, so that this\n"
        "' workbook holds no path. It does nothing else, and nothing runs when the workbook opens."
    )
    return _module(
        FORWARDERS_MODULE, purpose, [*map(_forwarder, functions().values()), _ADDIN_CHECK]
    )


def _module(name: str, purpose: str, procedures: list[str]) -> str:
    return "\n".join(
        [f'Attribute VB_Name = "{name}"\n{purpose}\n{_GENERATED}\nOption Explicit\n', *procedures]
    )


def _spelled(name: str) -> str:
    return f"{name}_value" if name in _RESERVED.split() else name


def _wrapper(function: WorksheetFunction) -> str:
    if function.name == "TAILWHY":  # it must answer when Python does not
        return _procedure(function, ["TAILWHY = Explanation(cell)"])
    names = ", ".join(_spelled(argument.name) for argument in function.arguments)
    call = f'CallXltail("{function.name}", Array({names}){", usesDates:=True" if function.dated else ""})'
    return _procedure(function, [f"{function.name} = {call}"])


def _forwarder(function: WorksheetFunction) -> str:
    name = function.name
    passed = ", ".join(
        [
            f"\"'{ADDIN_FILE}'!{name}\"",
            *(_spelled(argument.name) for argument in function.arguments),
        ]
    )
    absent = '"the xltail add-in is not loaded; run xltail install, then restart Excel and press Ctrl+Alt+F9"'
    body = [
        "If AddinIsOpen() Then",
        f"    {name} = Application.Run({passed})",
        "Else",
        f"    {name} = {absent if name == 'TAILWHY' else 'CVErr(xlErrName)'}",
        "End If",
    ]
    return _procedure(function, body)


def _procedure(function: WorksheetFunction, body: list[str]) -> str:
    parameters = ", ".join(
        f"{'Optional ' if a.optional else ''}{_spelled(a.name)} As Variant"
        for a in function.arguments
    )
    description = function.summary.replace('"', '""')
    lines = [
        f"Public Function {function.name}({parameters}) As Variant",
        f'Attribute {function.name}.VB_Description = "{description}"',
        f'Attribute {function.name}.VB_ProcData.VB_Invoke_Func = "{_STATISTICAL}"',
        *(f"    {line}" for line in body),
        "End Function",
    ]
    return "\n".join(lines) + "\n"
