"""Writes tables as users save them."""

import csv
import io
from pathlib import Path

import openpyxl

EXAMPLES = Path(__file__).parents[1] / "examples" / "files"


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def write(folder, text, encoding="utf-8"):
    path = folder / "table.csv"
    path.write_bytes(text.encode(encoding))
    return path


def write_workbook(folder, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(folder / "table.xlsx")
    return folder / "table.xlsx"
