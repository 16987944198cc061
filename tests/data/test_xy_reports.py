"""Reports laid out as Abaqus/CAE is described to write them; none of them came from Abaqus itself."""

import textwrap

import pytest

from hymnna_umat.data.reader import read_table
from tests.data.tables import FIRST, SECOND, assert_is_the_table, refusal, saved

NAMES = [
    f"{name} PI: FOAM-1 E: 12 IP: 1" for name in ("LE:LE11", "LE:LE22", "LE:LE12", "S:S11", "S:S22", "S:S12")
]


def number(value, pitch):
    """Engineering notation, lined up on the decimal point."""
    if value is None:
        return ("NoValue".rjust(pitch - 4)).ljust(pitch)
    exponent = 3 * (int(f"{value:e}"[-3:]) // 3)
    whole, fraction = f"{value / 10.0**exponent:.6f}".rstrip("0").split(".")
    return f"{whole:>{pitch - 11}}.{fraction}{f'E{exponent:+03d}' if exponent else ''}".ljust(pitch)


def report(rows, names=NAMES, *, times=None, pitch=19, align=str.center, wrap=None):
    rows = rows if times else [[0] * len(names), *rows]
    wrapped = [["X"], *((wrap or textwrap.wrap)(name, pitch - 2) for name in names)]
    height = max(map(len, wrapped))
    columns = [[""] * (height - len(pieces)) + pieces for pieces in wrapped]
    header = ["  " + "".join(align(column[line], pitch) for column in columns) for line in range(height)]
    body = [
        "  " + "".join(number(value, pitch) for value in [time, *row])
        for time, row in zip(times or [0, 0.5, 1], rows, strict=True)
    ]
    return "\r\n".join(["", *header, "", *body, "", "", ""])


@pytest.mark.parametrize("align", [str.center, str.rjust])
@pytest.mark.parametrize("pitch", [17, 19, 26])
def test_appended_tables_with_wrapped_headings(tmp_path, pitch, align):
    text = report(FIRST, pitch=pitch, align=align) + report(SECOND, pitch=pitch, align=align)
    assert "500.E-06" in text
    table = read_table(saved(tmp_path, text, "abaqus.rpt"))
    assert_is_the_table(table)
    assert "2 appended tables as 2 load path(s)" in table.notes[0]


def test_names_broken_inside_a_word_and_nodal_averages(tmp_path):
    def chop(name, width):
        return [name[start : start + width] for start in range(0, len(name), width)]

    broken = report(FIRST, [f"_temporary_1_{name}" for name in NAMES], wrap=chop)
    averaged = report(SECOND, [name.replace("PI:", "(Avg: 75%) PI:") for name in NAMES])
    assert_is_the_table(read_table(saved(tmp_path, broken + averaged)))


def test_gaps_and_summaries_are_skipped(tmp_path):
    rows = [[*FIRST[0], None], [None] * 6 + [1], [*FIRST[1], None]]
    text = (
        report(rows, [*NAMES, "U:U2 N: 4"], times=[0.5, 0.7, 1])
        + "  MINIMUM   1.  2.\r\n  AT X =   0.  0.\r\n"
    )
    table = read_table(saved(tmp_path, text + report(SECOND)))
    assert_is_the_table(table)
    assert "skipped 1 row(s) with NoValue" in " ".join(table.notes)


def test_a_table_split_by_page_width_or_by_step(tmp_path):
    wide = report([row[:4] for row in FIRST], NAMES[:4]) + report([row[4:] for row in FIRST], NAMES[4:])
    steps = report([[0] * 6, SECOND[0]], times=[0, 1]) + report(SECOND[1:], times=[2])
    assert_is_the_table(read_table(saved(tmp_path, wide + steps)))


def test_unnamed_curves_are_chosen_by_number(tmp_path):
    names = [f"XYData-{number}" for number in range(6)]
    file = saved(tmp_path, report(FIRST, names) + report(SECOND, names))
    assert "2 'XYData-0'" in refusal(file)
    assert_is_the_table(read_table(file, columns="E11=2,E22=3,gamma12=4,S11=5,S22=6,S12=7"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            report([[*row, 1] for row in FIRST], [*NAMES, "S:S11 E: 13"]),
            "both hold S11; choose with --columns",
        ),
        (report(FIRST).replace("-200.E-06", ""), "line 7: has 6 values"),
        (report([[*row[:5], None] for row in FIRST]), "line 7: most rows have NoValue"),
        (report([[1]], NAMES[:1], times=[1]) + report([[1]], NAMES[1:2], times=[2]), "other X values"),
        ("\n      X      S11\n\n  MAXIMUM   1.\n", "has no rows"),
        ("*" * 80 + "\nField Output Report, written today\n", "field or probe report"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, text))
