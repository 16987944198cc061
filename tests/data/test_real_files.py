"""Tables as other programs write them."""

import numpy as np
import openpyxl
import pytest

from hymnna_umat import HymnnaError, read_loadings, read_table
from hymnna_umat.data.parsing.workbook import workbook_sheets
from hymnna_umat.learn.surface.identify import identify

HEADER = "E11,E22,E12,S11,S22,S12"
ROWS = ["0.001,0.002,0.003,1.5,2.5,3.5", "0.002,0.004,0.006,3.5,5.5,7.5", "0.003,0.006,0.009,4.5,6.5,8.5"]


def table_of(folder, *lines, **options):
    (folder / "a.txt").write_text("\n".join(lines) + "\n")
    return read_table(folder / "a.txt", **options)


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize(
    "lines",
    [
        [f"%{HEADER}", *ROWS],
        ["%", f"% {HEADER}", ROWS[0], "% remark", *ROWS[1:]],
        ["%", HEADER, *ROWS],
        [f"%,{HEADER}", *ROWS],
        ["strain,in,%", HEADER, *ROWS],
        ["error,%,3", HEADER, *ROWS],
        [HEADER, *(f'"{n + 1}",{row}' for n, row in enumerate(ROWS))],
        [HEADER, *(f"row{n},{row}" for n, row in enumerate(ROWS))],
        [HEADER, *(line for row in ROWS for line in ("", row))],
        [HEADER.replace("E11", "E11(gauge1)").replace("S22", "S22[left]"), *ROWS],
    ],
)
def test_one_path_however_it_is_dressed(tmp_path, lines, delimiter):
    (path,) = table_of(tmp_path, *(line.replace(",", delimiter) for line in lines)).paths
    assert path.strain[:, 0].tolist() == [0.001, 0.002, 0.003] and path.stress[-1].tolist() == [4.5, 6.5, 8.5]


def test_an_empty_row_separates_paths_unless_a_column_names_them(tmp_path, data):
    assert len(read_table(data / "files" / "blank-separated.txt").paths) == 26
    assert (
        len(table_of(tmp_path, HEADER, *ROWS[:2], "", ROWS[2]).paths)
        == 2
        == len(read_loadings(tmp_path / "a.txt"))
    )
    assert len(table_of(tmp_path, f"path,{HEADER}", f"a,{ROWS[0]}", "", f"a,{ROWS[1]}").paths) == 1


def test_brackets(tmp_path, data):
    columns = "E11=2,E22=3,gamma12=4,S11=5,S22=6,S12=7"
    table = read_table(data / "files" / "heading-brackets.csv", columns=columns)
    assert identify(table).table.stiffness[0, 0] == pytest.approx(1098.9, rel=1e-3)
    assert table_of(tmp_path, HEADER.replace("E11", "E11 [%] (DIC)"), *ROWS).paths[0].strain[0, 0] == 1e-5
    for heading, cause in (
        ("E11 (mm)", "not a unit"),
        ("E11 (x1000)", "not a unit"),
        ("E11 (plastic)", "no column for E11"),
    ):
        with pytest.raises(HymnnaError, match=cause):
            table_of(tmp_path, HEADER.replace("E11", heading), *ROWS)


def test_a_title_that_speaks_of_percent_sets_no_unit_but_is_not_passed_over(tmp_path):
    assert "notes set no unit" in table_of(tmp_path, "Strains in %", HEADER, *ROWS).notes[0]
    with pytest.raises(HymnnaError, match="strains exceed 1"):
        table_of(tmp_path, "Strains in %", HEADER, *ROWS, "2,0,0,9,9,9")


def test_what_could_be_a_mistake_is_reported(tmp_path, data):
    assert "letter case" in read_table(data / "files" / "path-case.csv").notes[0]
    findings = identify(read_table(data / "files" / "first-row-plastic.csv")).findings
    assert any("rests on one row a path" in finding for finding in findings)
    assert not any(
        "WARNING" in finding for finding in identify(read_table(data / "octagon-train.csv")).findings
    )
    assert (
        "has values in S23"
        in table_of(tmp_path, f"{HEADER},S13,S23", *(f"{row},0,0.4" for row in ROWS)).notes[0]
    )
    with pytest.warns(UserWarning, match="S23"):
        read_loadings(tmp_path / "a.txt", dimension=2)
    with pytest.raises(HymnnaError, match=r"holds 1 curve.* needs six"):
        read_table(data / "files" / "one-curve.rpt")


def test_a_formatted_cell_far_away_is_never_visited(tmp_path, data):
    book = openpyxl.Workbook()
    for row in (HEADER.split(","), *np.loadtxt(ROWS, delimiter=",").tolist()):
        book.active.append(row)
    book.active["XFD3"].number_format = book.active["A1048576"].number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    (sheet,) = workbook_sheets("a.xlsx", (tmp_path / "a.xlsx").read_bytes())
    assert [len(cells) for _, cells in sheet.rows] == [6] * 4
    assert len(read_table(data / "files" / "wide.xlsx").paths) > 0
