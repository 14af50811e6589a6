from datetime import date

import pytest

from sbe_core.errors import InputError
from sbe_core.formats.shifts import read_shifts, write_shifts
from sbe_core.model.clock import HOUR
from sbe_core.model.resources import ResourceGroup, Shift


@pytest.fixture
def read(write):
    """Read one shift: a day shift, but for the cells that are given."""

    def read(**cells):
        row = {"group": "Nurses", "roles": "A", "start": "8:00", "end": "16:00", "quantity": 2} | cells
        quoted = (f'"{cell}"' for cell in row.values())
        file = read_shifts(write(",".join(row) + "\n" + ",".join(quoted) + "\n"))
        return file.rows[0].shift, " ".join(file.notes)

    return read


def march(*days):
    return frozenset(date(2025, 3, day) for day in days)


@pytest.mark.parametrize("cell", ["Triage nurse;Doctor", "Triage nurse, Doctor", "Doctor | Triage nurse"])
def test_several_roles(read, cell):
    assert read(roles=cell)[0].roles == {"Triage nurse", "Doctor"}


@pytest.mark.parametrize(
    ("cells", "days", "dates"),
    [
        ({}, [], []),
        ({"days": "Sat, Sun"}, [5, 6], []),
        ({"days": "13 March 2025"}, [], [13]),
        ({"date": "2025-03-13 2025-03-15"}, [], [13, 15]),
        ({"date": "2025-03-13 to 2025-03-15"}, [], [13, 14, 15]),
        ({"start": "1899-12-30 08:00:00", "end": "0.666666667"}, [], []),
        ({"date": "45729"}, [], [13]),
        ({"day": "Thu", "date": "2025-03-13"}, [], [13]),
        ({"days": "Mon-Fri", "date": "2025-03-13..2025-03-17"}, [], [13, 14, 17]),
        ({"start": "2025-03-13 08:00", "end": "2025-03-13 16:00"}, [], [13]),
    ],
)
def test_days_and_dates(read, cells, days, dates):
    assert read(**cells)[0] == Shift(8 * HOUR, 16 * HOUR, 2, frozenset("A"), frozenset(days), march(*dates))


def test_doubtful_hours_are_said(read):
    assert "For 5 PM, write 17:00" in read(start=9, end=5)[1]
    assert "lasts 24 hours" in read(end="8:00")[1]
    assert read(start="22:00", end="6:00")[1] == ""


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"quantity": 1.5}, "line 2: the quantity '1.5'"),
        ({"quantity": ""}, "line 2: the quantity ''"),
        ({"end": ""}, "line 2: this shift has no 'end'"),
        ({"start": "8.30"}, "line 2: .*not a time of day"),
        ({"days": "Mon-Fry"}, "line 2: .*'fry' is not a day"),
        ({"day": "Mon", "date": "2025-03-13"}, "line 2: 2025-03-13 is a Thursday"),
        ({"start date": "2025-03-13", "end date": "2025-03-20"}, "as 2025-03-13 to 2025-03-20"),
        ({"Mon": "Y", "Tue": "N"}, "days of the week are columns"),
        ({"pattern": "Mon-Fri"}, "'pattern' holds days"),
        ({"departmnt": "East"}, "did you mean 'department'"),
    ],
)
def test_faults_have_their_line(read, cells, cause):
    with pytest.raises(InputError, match=cause):
        read(**cells)


@pytest.mark.parametrize("name", ["Zoë", "=1+1", "+1", "-5", "@A", "NA", "007", "a, b", 'a;"b"', "Total"])
def test_what_is_written_reads_back(tmp_path, name):
    shifts = (
        Shift(22 * HOUR, 6 * HOUR + 1, 0, frozenset([name, "B"]), frozenset([0, 6]), off=march(16)),
        Shift(0, 24 * HOUR, 3, frozenset([name]), dates=march(1, 2)),
    )
    write_shifts(tmp_path / "out.csv", [ResourceGroup(name, shifts=shifts, department=name)])
    rows = read_shifts(tmp_path / "out.csv").rows
    assert [(row.group, row.department, row.shift) for row in rows] == [(name, name, s) for s in shifts]
