import gzip

import numpy as np
import pytest

from hymnna_umat.data.parsing.sheet import MAX_PATHS, MAX_ROWS
from hymnna_umat.data.reader import read_loadings, read_table
from hymnna_umat.errors import HymnnaError
from tests.data.tables import HEADER, ROWS, refusal, saved, text_of

CLEAN = text_of()
BOTH_MARKS = text_of(delimiter=";").replace("1234.5", "1,234").replace("-0.5", "-0,5")


def with_columns(**columns):
    return text_of(
        [*HEADER, *columns],
        [[*row, *(c[n % len(c)] for c in columns.values())] for n, row in enumerate(ROWS)],
    )


BAD = {
    "line 3, column S22: 'NaN' is not a finite number": CLEAN.replace("-0.5", "NaN"),
    "line 3, column S22: '-inf' is not a finite number": CLEAN.replace("-0.5", "-inf"),
    "line 3, column S22: '1e200' is too large": CLEAN.replace("-0.5", "1e200"),
    "line 3, column S22: '1_0' is not": CLEAN.replace("-0.5", "1_0"),
    "line 3, column S22: is empty": CLEAN.replace("-0.5", ""),
    "line 2, column S11: '1,234' may have decimals or thousands": BOTH_MARKS,
    "line 3: has 6 cells, and the header has 7": CLEAN.replace(",-0.5", ""),
    "line 3: has 8 cells": CLEAN.replace("-0.5", "-0,5"),
    "line 5: has 3 cells": CLEAN[: CLEAN.index(",-0.01")],
    "line 4: has 1 cells": text_of(rows=[*ROWS[:2], [";".join(map(str, ROWS[2]))]]),
    "line 1: has no column for S12": CLEAN.replace("S12", "torque"),
    "line 1, column E11 [mm]: 'mm' is not a unit of strain": CLEAN.replace("E11", "E11 [mm]"),
    "column S22 [kPa]: has another unit": CLEAN.replace("S11", "S11 [MPa]").replace("S22", "S22 [kPa]"),
    "line 6: this header differs": CLEAN + text_of(HEADER[::-1]),
    "line 7: path 'a' ended at line 3": CLEAN + text_of(rows=[["a", 1e-5, 0, 0, 1, 0, 0]]),
    "line 6: 'Total' looks like a summary": text_of(rows=[*ROWS, ["Total", 1, 2, 3, 4, 5, 6]]),
    "line 3, column plane: differs from line 2": with_columns(plane=["stress", "strain"]),
    "'round' is none of": with_columns(symmetry=["round"]),
    "format 2 is newer": with_columns(table_format=[2]),
    "part of a stiffness; add C22, C66": with_columns(C11=[2], C12=[1]),
    "bulk_yield_stress is missing": with_columns(bulk_youngs_modulus=[1]),
    "neither plane stress nor plane strain": with_columns(S33=[500], E33=[0.01]),
    "has no rows": text_of(rows=[]),
    "holds no table": "",
    "is not a text file": gzip.compress(CLEAN.encode(), mtime=0),
    "UTF-16 that is cut off": CLEAN.encode("utf-16")[:-1],
    "not a readable .xlsx": b"PK\x03\x04 and no more",
    "old .xls": b"\xd0\xcf\x11\xe0",
    "limit of 2,000,000 rows": CLEAN + "1\n" * MAX_ROWS,
    "limit of 20,000 paths": text_of(rows=[[n, 1, 1, 1, 1, 1, 1] for n in range(MAX_PATHS + 1)]),
}


@pytest.mark.parametrize("message", BAD)
def test_the_message_has_the_file_the_place_and_the_cause(tmp_path, message):
    file = saved(tmp_path, BAD[message])
    assert refusal(file).startswith(str(file))
    assert message in refusal(file)


def test_a_missing_file_or_a_folder(tmp_path):
    assert "cannot be read" in refusal(tmp_path / "absent.csv")
    assert "cannot be read" in refusal(tmp_path)


def test_files_of_different_materials(tmp_path):
    files = [saved(tmp_path, with_columns(C11=[c], C22=[c], C12=[1], C66=[1]), f"{c}.csv") for c in (2, 3)]
    assert "in its stiffness" in refusal(files)


@pytest.mark.parametrize("columns", ["E11", "E99=2", "E11=0", "E11=8", "E11=2,E22=2", "E11=nowhere"])
def test_a_bad_choice_of_columns(tmp_path, columns):
    with pytest.raises(HymnnaError, match=r"--columns|has no column"):
        read_table(saved(tmp_path, CLEAN), columns=columns)


def test_damaged_files_give_finite_numbers_or_a_message(tmp_path):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(150):
        text = list(CLEAN)
        for place in random.integers(len(text), size=3):
            text[place] = random.choice(["", *"\n\t ,;.\"'#%-eX(0"])
        file = saved(tmp_path, "".join(text))
        try:
            assert all(np.isfinite(loading.target).all() for loading in read_loadings(file))
            assert all(np.isfinite(path.stress).all() for path in read_table(file).paths)
        except HymnnaError:
            refused += 1
    assert 0 < refused < 150
