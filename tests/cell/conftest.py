import pytest

from hymnna_umat.cell import stepping, workers


@pytest.fixture
def solved(monkeypatch):
    """The names of the paths that were solved in this process."""
    names = []

    def follow(cell, loading):
        names.append(loading.name)
        return stepping.follow(cell, loading)

    monkeypatch.setattr(workers, "follow", follow)
    return names
