"""A small table in many spellings."""

import numpy as np
import pytest

from hymnna_umat.data.reader import read_table
from hymnna_umat.errors import InputError

HEADER = ["path", "E11", "E22", "E12", "S11", "S22", "S12"]
FIRST = [[0.001, -0.0002, 0.0005, 1234.5, 0.25, 2.125], [0.002, -0.0004, 0.001, 1500.125, -0.5, 3.0]]
SECOND = [[-2e-05, 3e-05, -0.0001, -12.0, 7.5, -1.5], [-0.002, 0.003, -0.01, -120.0, 75.0, -15.0]]
ROWS = [["a", *row] for row in FIRST] + [["b", *row] for row in SECOND]


def text_of(header=HEADER, rows=ROWS, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [header, *rows])


def with_strains_times(factors):
    return [[row[0], *(np.array(row[1:4]) * factors).tolist(), *row[4:]] for row in ROWS]


def saved(folder, content, name="data.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def assert_is_the_table(table):
    found = [np.hstack([path.strain, path.stress]) for path in table.paths]
    np.testing.assert_allclose(found, [FIRST, SECOND], rtol=1e-12)


def refusal(file, **options):
    with pytest.raises(InputError) as caught:
        read_table(file, **options)
    return str(caught.value)
