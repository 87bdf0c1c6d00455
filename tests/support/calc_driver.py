"""Drives one soffice for tests.support.calc. It runs in the Python that has `uno`, and speaks lines of JSON."""

import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.sheet.FormulaResult import ERROR

CONTENTS = 1 | 2 | 4 | 16  # numbers, dates, text and formulas


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext(
        "com.sun.star.bridge.UnoUrlResolver", local
    )
    deadline = time.monotonic() + 120
    while True:
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


class Office:
    def __init__(self, pipe):
        context = connect(pipe)
        self.create = lambda name: context.ServiceManager.createInstanceWithContext(
            f"com.sun.star.{name}", context
        )
        self.desktop = self.create("frame.Desktop")
        self.toolkit = self.create("awt.Toolkit")
        self.books = []

    def open(self, url, read_only):
        book = self.desktop.loadComponentFromURL(
            url, "_blank", 0, properties(Hidden=True, ReadOnly=read_only)
        )
        if book is None:
            raise OSError(f"Calc could not open {url}")
        self.books.append(book)
        return len(self.books) - 1

    def cells(self, book, reference):
        document = self.books[book]
        if document.NamedRanges.hasByName(reference):
            return document.NamedRanges.getByName(reference).getReferredCells()
        sheet, _, address = reference.rpartition("!")
        sheets = document.Sheets
        return (
            sheets.getByName(sheet.strip("'")) if sheet else sheets.getByIndex(0)
        ).getCellRangeByName(address)

    def recalculate(self, book):
        start = time.perf_counter()
        self.books[book].calculateAll()
        return time.perf_counter() - start

    def automatic(self, book, on):
        self.books[book].enableAutomaticCalculation(on)

    def paste(self, book, reference, rows):
        target = self.cells(book, reference)
        at = target.RangeAddress
        target.clearContents(CONTENTS)
        if rows:
            right, bottom = at.StartColumn + len(rows[0]) - 1, at.StartRow + len(rows) - 1
            block = target.Spreadsheet.getCellRangeByPosition(
                at.StartColumn, at.StartRow, right, bottom
            )
            block.setDataArray(
                tuple(tuple("" if cell is None else cell for cell in row) for row in rows)
            )

    def enter(self, book, reference, formula):
        target = self.cells(book, reference)
        if ":" in reference:
            target.setArrayFormula(formula)
        else:
            target.setFormula(formula)

    def type(self, book, reference, text):
        view = self.books[book].CurrentController
        view.select(self.cells(book, reference))
        dispatch = self.create("frame.DispatchHelper").executeDispatch
        dispatch(view.Frame, ".uno:EnterString", "", 0, properties(StringName=text))

    def read(self, book, reference):
        return self.with_errors(self.cells(book, reference))

    def sheets(self, book):
        found = {}
        for sheet in self.books[book].Sheets:
            cursor = sheet.createCursor()
            cursor.gotoEndOfUsedArea(False)
            end = cursor.RangeAddress
            found[sheet.Name] = self.with_errors(
                sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow)
            )
        return found

    @staticmethod
    def with_errors(target):
        rows = [[None if cell == "" else cell for cell in row] for row in target.getDataArray()]
        origin, sheet = target.RangeAddress, target.Spreadsheet
        for block in target.queryFormulaCells(ERROR).getRangeAddresses():
            for column in range(block.StartColumn, block.EndColumn + 1):
                # An empty chart has hundreds of #N/A in a column, and asking for each is slow.
                ends = {
                    sheet.getCellByPosition(column, row).String
                    for row in (block.StartRow, block.EndRow)
                }
                alike = ends == {"#N/A"} and block.EndRow - block.StartRow > 10
                for row in range(block.StartRow, block.EndRow + 1):
                    shown = "#N/A" if alike else sheet.getCellByPosition(column, row).String
                    rows[row - origin.StartRow][column - origin.StartColumn] = {"error": shown}
        return rows

    def export(self, book, url, kind):
        self.books[book].storeToURL(url, properties(FilterName=kind))

    def modified(self, book):
        return self.books[book].isModified()

    def wizard(self, name):
        for description in self.create("sheet.FunctionDescriptions"):
            fields = {field.Name: field.Value for field in description}
            if fields["Name"] == name:
                return [
                    fields["Description"],
                    [[item.Name, item.Description] for item in fields["Arguments"]],
                ]
        return None

    def optional(self, name):
        """Which of a function's arguments the wizard calls optional."""
        for description in self.create("sheet.FunctionDescriptions"):
            fields = {field.Name: field.Value for field in description}
            if fields["Name"] == name:
                return [item.IsOptional for item in fields["Arguments"]]
        return None

    def close(self, book):
        self.books[book].close(True)


def main():
    office = Office(sys.argv[1])
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        try:
            reply = {"value": getattr(office, name)(*arguments)}
            office.toolkit.processEventsToIdle()  # as between a user's keystrokes
        except Exception as error:
            reply = {"fault": repr(error)}
        print(json.dumps(reply), flush=True)
    office.desktop.terminate()


if __name__ == "__main__":
    main()
