import pytest

from hymnna_umat.cell.implicit import stepping


@pytest.fixture
def solved(monkeypatch):
    """The names of the paths that were solved in this process."""
    names, original = [], stepping.follow

    def follow(cell, loading):
        names.append(loading.name)
        return original(cell, loading)

    monkeypatch.setattr(stepping, "follow", follow)
    return names
