"""Files as people save them give the result of the clean one."""

import codecs

import numpy as np
import openpyxl
import pytest

from hymnna_umat.data.reader import read_table
from tests.data.tables import (
    FIRST,
    HEADER,
    ROWS,
    SECOND,
    assert_is_the_table,
    refusal,
    saved,
    text_of,
    with_strains_times,
)

CLEAN = text_of()
GERMAN = text_of(delimiter=";").replace(".", ",")
PERCENT = with_strains_times(100)
ZERO = [0] * 6

SPELLINGS = {
    "decimal commas": GERMAN,
    "thousands separators": GERMAN.replace("1234", "1.234").replace("1500", "1\xa0500"),
    "quoted decimal commas": text_of(rows=[[f'"{cell}"'.replace(".", ",") for cell in row] for row in ROWS]),
    "tabs": text_of(delimiter="\t"),
    "blanks": "# " + text_of(delimiter="   "),
    "blanks and units": text_of(["path", "E11 [%]", "E22 [%]", "E12 [%]", *HEADER[4:]], PERCENT, " "),
    "padded": text_of(delimiter=" , "),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "separator line": "sep=;\n" + GERMAN,
    "title": "Foam, batch 7: E11 against S11\nThickness;2,5\n\n" + GERMAN,
    "empty rows and remarks": CLEAN.replace("\nb", "\n\n,,,,,,\n# next\nb") + "End of export\n",
    "repeated header": text_of(rows=[*ROWS[:2], HEADER, *ROWS[2:]]),
    "units row": text_of(rows=[["", "-", "mm/mm", "1", "MPa", "MPa", "N/mm²"], *ROWS]),
    "percent in units row": text_of(rows=[["", "[%]", "%", "(%)", "MPa", "MPa", "MPa"], *PERCENT]),
    "percent in header": text_of(["path", "E11 (%)", "E22_pct", "E12 in %", *HEADER[4:]], PERCENT),
    "percent in cells": text_of(rows=[[r[0], *(f"{e}%" for e in r[1:4]), *r[4:]] for r in PERCENT]),
    "microstrain": text_of(["path", "E11 [µε]", *HEADER[2:]], with_strains_times([1e6, 1, 1])),
    "reversed columns": text_of([name.swapcase() for name in HEADER[::-1]], [row[::-1] for row in ROWS]),
    "common names": text_of(["Specimen", "eps_xx", "LE22", "gamma12", "sig11", "Stress YY", "tau_xy"]),
    "Greek": text_of(["Load case", "ε₁₁", "ε22", "γxy", "σ_x / MPa", "σ_y / MPa", "τxy / MPa"]),
    "other columns": text_of(["", "PE11", *HEADER], [[n, "n/a", *row] for n, row in enumerate(ROWS)]),
    "Fortran and typography": CLEAN.replace("e-05", "D-05").replace(",-", ",−"),
    "name in the first row only": text_of(rows=[["" if n % 2 else r[0], *r[1:]] for n, r in enumerate(ROWS)]),
    "sorted by increment": text_of(rows=[ROWS[0], ROWS[2], ROWS[1], ROWS[3]]),
    "zero rows and no path column": text_of(HEADER[1:], [ZERO, *FIRST, ZERO, *SECOND]),
    "blocks and no path column": text_of(HEADER[1:], [*FIRST, [], *SECOND]),
    "CRLF and a mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR and Ctrl-Z": CLEAN.replace("\n", "\r") + "\x1a",
    "UTF-16": GERMAN.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Cyrillic code page": ("Испытание\n" + GERMAN).encode("cp1251"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling(tmp_path, spelling):
    assert_is_the_table(read_table(saved(tmp_path, SPELLINGS[spelling])))


def test_names_in_the_western_code_page(tmp_path):
    file = saved(tmp_path, CLEAN.replace("\na,", "\nPrüfung,").encode("cp1252"))
    assert read_table(file).paths[0].name == "Prüfung"


@pytest.mark.parametrize("name", ["eps_xy", "eps12", "strain_12", "Exy", "ε12", "engineering strain xy"])
def test_an_open_shear_name_needs_the_flag(tmp_path, name):
    header = [*HEADER[:3], name, *HEADER[4:]]
    assert "--shear tensor" in refusal(saved(tmp_path, text_of(header)))
    assert_is_the_table(read_table(saved(tmp_path, text_of(header)), shear="engineering"))
    halved = text_of(header, with_strains_times([1, 1, 0.5]))
    assert_is_the_table(read_table(saved(tmp_path, halved), shear="tensor"))


def test_the_flag_is_refused_for_a_settled_name(tmp_path):
    ours = text_of([*HEADER, "table_format"], [[*row, 1] for row in ROWS])
    for text in (CLEAN.replace("E12", "gamma_xy"), CLEAN.replace("E12", "LE12"), ours):
        assert_is_the_table(read_table(file := saved(tmp_path, text), shear="engineering"))
        assert "but --shear says tensor" in refusal(file, shear="tensor")
    halved = text_of(rows=with_strains_times([1, 1, 0.5]))
    assert_is_the_table(read_table(saved(tmp_path, halved), shear="tensor"))
    assert_is_the_table(read_table(saved(tmp_path, halved.replace("E12", "eps_xy (tensor)"))))


def test_columns_by_number_or_heading(tmp_path):
    file = saved(tmp_path, text_of(["Versuch", "längs [%]", "quer [%]", "Schub", "a", "b", "c"], PERCENT))
    columns = "path=versuch,E11=2,E22=quer [%],E12[%]=4,S11=5,S22=6,S12=7"
    assert "--columns" in refusal(file)
    assert "--shear" in refusal(file, columns=columns)
    assert_is_the_table(read_table(file, columns=columns, shear="engineering"))
    headless = saved(tmp_path, text_of([]))
    assert_is_the_table(read_table(headless, columns="path=1,E11=2,E22=3,gamma12=4,S11=5,S22=6,S12=7"))


def test_one_file_a_path(tmp_path):
    first = saved(tmp_path, text_of(HEADER[1:], FIRST), "first.csv")
    second = saved(tmp_path, text_of(HEADER[1:], SECOND, "\t"), "second.txt")
    table = read_table([first, second])
    assert_is_the_table(table)
    assert [path.name for path in table.paths] == ["first", "second"]


def test_equal_names_in_two_files_stay_apart(tmp_path):
    table = read_table([saved(tmp_path, CLEAN, "x.csv"), saved(tmp_path, CLEAN, "y.csv")])
    assert [path.name for path in table.paths] == ["x:a", "x:b", "y:a", "y:b"]


def test_workbook_with_a_sheet_a_path(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the rig"])
    for name, rows in (("a", FIRST), ("b", SECOND)):
        sheet = book.create_sheet(name)
        for row in [["Results"], [], [None, "E11 [%]", *HEADER[2:]], *([None, *row] for row in rows)]:
            sheet.append(row)
        sheet["B4"].number_format = sheet["B5"].number_format = "0.00%"  # so not divided by 100 again
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx")
    assert_is_the_table(table)
    assert [path.name for path in table.paths] == ["a", "b"]
    assert "skipped sheet 'Sheet'" in " ".join(table.notes)

    book["b"]["C5"] = "#DIV/0!"
    book.save(tmp_path / "t.xlsx")
    assert "sheet 'b', row 5, column E22: '#DIV/0!'" in refusal(tmp_path / "t.xlsx")


@pytest.mark.parametrize(("s33", "plane"), [(0, "stress"), (400, "strain")])
def test_the_plane_follows_from_s33(tmp_path, s33, plane):
    table = read_table(saved(tmp_path, text_of([*HEADER, "sig_zz"], [[*row, s33] for row in ROWS])))
    assert table.plane == plane
    np.testing.assert_array_equal(table.paths[0].out_of_plane_stress, s33)
