"""Make workbooks. A sheet is a list of rows, and a merged range is such as `A1:B2`."""

import io
from datetime import date, time

import openpyxl
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TableProperties
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P
from openpyxl.worksheet.cell_range import CellRange


def xlsx(sheets, hidden=(), merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods(sheets, hidden=(), merged=()):
    book = OpenDocumentSpreadsheet()
    book.automaticstyles.addElement(unseen := Style(name="unseen", family="table"))
    unseen.addElement(TableProperties(display="false"))
    ranges = {cell: each for each in map(CellRange, merged) for cell in each.cells}
    for name, rows in sheets.items():
        table = Table(name=name, **({"stylename": unseen} if name in hidden else {}))
        book.spreadsheet.addElement(table)
        for number, values in enumerate(rows, 1):
            table.addElement(row := TableRow())
            for column, value in enumerate(values or [None], 1):
                cell = _ods_cell(value)
                if span := ranges.get((number, column)):
                    cell.setAttribute("numberrowsspanned", span.size["rows"])
                    cell.setAttribute("numbercolumnsspanned", span.size["columns"])
                    if (number, column) != (span.min_row, span.min_col):
                        cell = CoveredTableCell()
                row.addElement(cell)
    book.write(content := io.BytesIO())
    return content.getvalue()


def _ods_cell(value):
    match value:
        case None:
            return TableCell()
        case bool():
            return TableCell(valuetype="boolean", booleanvalue=str(value).lower())
        case int() | float():
            return TableCell(valuetype="float", value=value)
        case date():
            return TableCell(valuetype="date", datevalue=value.isoformat())
        case time():
            return TableCell(valuetype="time", timevalue=f"{value:PT%HH%MM%SS}")
    cell = TableCell(valuetype="string")
    for line in value.splitlines():
        cell.addElement(P(text=line))
    return cell
