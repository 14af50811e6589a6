import io
from textwrap import dedent

import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """Write text, which is dedented, or bytes."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(dedent(content).lstrip("\n").encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def workbook(write):
    """Write a sheet for each keyword. `edit` may change the book before it is saved."""

    def save(edit=None, **sheets):
        book, stream = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        if edit:
            edit(book)
        book.save(stream)
        return write(stream.getvalue(), "book.xlsx")

    return save
