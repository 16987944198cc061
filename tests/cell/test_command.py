from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from hymnna_umat.cell import simulation
from hymnna_umat.cli.simulate import simulate
from hymnna_umat.data.reader import read_table
from hymnna_umat.errors import HymnnaError, InputError
from tests.cell.samples import SMALL_CASE


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(SMALL_CASE)
    app = typer.Typer()
    app.command()(simulate)
    return lambda arguments: CliRunner().invoke(app, ["case.toml", "--workers", "1", *arguments.split()])


def test_the_table_carries_what_is_known(run):
    result = run("-o out/data.csv")
    assert "14 paths, 112 rows" in result.output
    table = read_table("out/data.csv")
    assert (table.symmetry.group, table.plane, table.bulk.yield_stress) == ("square", "stress", 0.061)
    assert [file.name for file in Path("out").iterdir()] == ["data.csv"]


def test_given_paths_and_a_failure_among_them(run):
    Path("paths.csv").write_text("path,E11,S11,S22,S12\nfine,0.1,,0,0\nfar,,0.001,0,0\nfar,,1,0,0\n")
    result = run("-o data.csv --strain paths.csv")
    assert "far: stopped before row 2" in str(result.exception)
    assert [len(path.stress) for path in read_table("data.csv").paths] == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o case.toml", "would be overwritten"),
        ("-o jobs --decks --results jobs", "neither together"),
        ("-o data.csv --results jobs", "holds no .dat files"),
    ],
)
def test_refusals(run, arguments, message):
    assert message in str(run(arguments).exception)
    assert Path("case.toml").read_text() == SMALL_CASE


HISTORIES = "[histories]\npaths = 10\nyield_strains = 1\nfar_yield_strains = 2\n"


@pytest.mark.parametrize(("form", "name"), [("", "walk-001"), ("--form scaled", "phi000-psi00")])
def test_a_case_with_histories_gives_them_or_its_raster(run, form, name):
    Path("case.toml").write_text(SMALL_CASE + HISTORIES)
    run(f"-o data.csv {form}")
    assert name in [path.name for path in read_table("data.csv").paths]


def test_the_overlay_form_gets_histories_before_they_are_made_quick(run, monkeypatch):
    def refuse(case, *args, **keywords):
        raise HymnnaError(f"{case.histories.paths} histories")

    monkeypatch.setattr(simulation, "simulate", refuse)
    assert str(run("-o data.csv --form overlay --quick").exception) == "100 histories"


@pytest.mark.parametrize("arguments", ["-o jobs --decks", "-o data.csv --results jobs"])
def test_histories_are_not_written_to_decks(run, arguments):
    error = run(f"{arguments} --form overlay").exception
    assert isinstance(error, InputError) and "only the raster" in str(error)
    assert not Path("jobs").exists()


def test_decks(run):
    assert "jobs to jobs" in run("-o jobs --decks").output
    assert Path("jobs/phi000-psi00.inp").is_file()
