"""The linear solvers against dense algebra, and the line search on known valleys."""

import numpy as np
import pytest

from hymnna_umat.fem.conjugate_gradients import conjugate_gradients
from hymnna_umat.fem.factorisation import LowerUpper
from hymnna_umat.fem.line_search import line_search
from hymnna_umat.fem.sparse_system import SparseSystem

SIZE = 30
# Two groups of elements, with held degrees of freedom, and one that an element has twice.
DOFS = [np.arange(-1, SIZE - 3)[:, None] + np.arange(4), np.array([[3, 20], [28, 1], [7, 7], [-1, -1]])]


def element_matrices(kind):
    generator = np.random.default_rng(0)
    random = [generator.normal(size=(*dofs.shape, dofs.shape[1])) for dofs in DOFS]
    return [
        {"definite": own @ own.mT, "indefinite": own + own.mT, "unsymmetric": own @ own.mT + 1e-6 * own}[kind]
        for own in random
    ]


def dense(matrices):
    total = np.zeros((SIZE + 1, SIZE + 1))
    for dofs, own in zip(DOFS, matrices, strict=True):
        np.add.at(total, (dofs[:, :, None], dofs[:, None, :]), own)
    return total[:-1, :-1]


def test_one_system_solves_every_kind_of_matrix_in_turn(monkeypatch):
    system, load = SparseSystem(DOFS, SIZE), np.random.default_rng(1).normal(size=(SIZE, 2))
    factorise, fallbacks = LowerUpper.factorise, []
    monkeypatch.setattr(LowerUpper, "factorise", lambda *given: fallbacks.append(kind) or factorise(*given))
    for kind in ("definite", "indefinite", "definite", "unsymmetric", "definite"):
        system.factorise(element_matrices(kind))
        expected = np.linalg.solve(dense(element_matrices(kind)), load)
        assert system.solve(load) == pytest.approx(expected, abs=1e-10)
        assert system.solve(load[:, 1]) == pytest.approx(expected[:, 1], abs=1e-10)
    assert fallbacks == ["indefinite", "unsymmetric"]


@pytest.mark.parametrize("factor", [0, np.nan])
def test_a_singular_matrix_has_no_finite_solution(factor):
    system = SparseSystem(DOFS, SIZE)
    system.factorise(element_matrices("definite"))
    system.factorise([factor * own for own in element_matrices("definite")])
    assert np.isnan(system.solve(np.ones(SIZE))).all()


@pytest.mark.parametrize("of_change", [True, False])
def test_conjugate_gradients_take_one_step_more_than_the_rank_of_the_change(of_change):
    old, load = dense(element_matrices("definite")), np.ones(SIZE)
    vectors = np.random.default_rng(2).normal(size=(SIZE, 2))
    change = vectors @ vectors.T
    product = (change if of_change else old + change).dot
    solution, count = conjugate_gradients(
        np.linalg.inv(old).dot, product, load, lambda rest: np.abs(rest).max() < 1e-8, 20, of_change
    )
    assert count == 3
    assert (old + change) @ solution == pytest.approx(load)


@pytest.mark.parametrize("valley", [0.9, 3, 0.4, 1e-4])
def test_line_search_takes_the_whole_step_or_finds_the_valley(valley):
    state, length = line_search(lambda length: (f"at {length}", length - valley), descent=valley)
    assert state == f"at {length}"
    assert length == (1 if valley > 0.8 else pytest.approx(valley, rel=0.3))
