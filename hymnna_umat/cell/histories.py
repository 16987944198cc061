"""Load histories that turn, reverse and run far: what the overlay form is trained and tested on."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.stats import norm, qmc

from hymnna_umat.cell.case import Case, Histories
from hymnna_umat.components import Array, mandel_stiffness, voigt_strain
from hymnna_umat.data.table import FramedLoading, Loading

ROW = 0.25  # yield strains from one row to the next
_RAY_ROWS = 40
# The share of each kind among the training paths. A cycle repeats much of what a ray has shown.
TRAINING_SHARES = {"return": 0.15, "walk": 0.3, "cycle": 0.1, "uniaxial": 0.1, "far": 0.35}
TEST_KINDS = ("proportional", "walk", "cycle", "uniaxial", "far")


def training_histories(plan: Histories, stiffness: Array, yield_strain: float) -> list[Loading]:
    counts = {kind: max(2, round(share * plan.paths)) for kind, share in TRAINING_SHARES.items()}
    return histories(counts, plan, stiffness, yield_strain, seed=0)


def unseen_histories(case: Case, stiffness: Array, count: int, seed: int) -> list[Loading]:
    """So many paths of each kind that a model is tested on."""
    return histories(
        dict.fromkeys(TEST_KINDS, count), case.histories or Histories(), stiffness, case.yield_strain, seed
    )


def histories(
    counts: dict[str, int], plan: Histories, stiffness: Array, yield_strain: float, seed: int
) -> list[Loading]:
    """So many paths of each kind, named after it. The first n of a kind do not depend on the counts."""
    loadings = []
    for kind, count in counts.items():
        rng = np.random.default_rng([seed, *kind.encode()])
        maker = _Maker(plan, mandel_stiffness(stiffness), yield_strain, rng)
        make: Callable[[str], Loading] = getattr(maker, f"{kind}_path")
        loadings += [make(f"{kind}-{number:03}") for number in range(1, count + 1)]
    return loadings


class _Maker:
    """Strains are Mandel vectors, in yield strains."""

    def __init__(
        self, plan: Histories, stiffness: Array, yield_strain: float, rng: np.random.Generator
    ) -> None:
        self.plan, self.yield_strain, self.rng = plan, yield_strain, rng
        self.compliance = np.linalg.inv(stiffness)
        self.rays = self._even_directions()
        self.angles = qmc.Halton(1, seed=rng)

    def proportional_path(self, name: str) -> Loading:
        return self._through(name, [self.plan.yield_strains * next(self.rays)], ROW / 2)

    def far_path(self, name: str) -> Loading:
        """Most of the hardening happens early, so the rows are spaced geometrically."""
        sizes = np.geomspace(ROW, self.plan.far_yield_strains, _RAY_ROWS)
        return self._of_strain(name, np.outer(sizes, next(self.rays)))

    def return_path(self, name: str) -> Loading:
        """Out along a ray, and back past the origin at an angle."""
        ray, reach = next(self.rays), self.plan.yield_strains
        back = -ray + 0.5 * self._direction(soft=self.rng.random() < 0.5)
        return self._through(name, [reach * ray, self.rng.uniform(0.2, 1) * reach * _unit(back)])

    def cycle_path(self, name: str) -> Loading:
        peak = self.rng.uniform(0.4, 1) * self.plan.yield_strains * next(self.rays)
        return self._through(name, [peak, -peak, peak])

    def walk_path(self, name: str) -> Loading:
        """Four straight legs. A third of the walks stay in soft directions, and a third pass through some."""
        share = self.rng.choice([0, 0.5, 1])
        corners = np.array([self._direction(soft=self.rng.random() < share) for _ in range(4)])
        sizes = self.rng.uniform(0.3, 1, (4, 1)) * self.plan.yield_strains
        return self._through(name, list(sizes * corners))

    def uniaxial_path(self, name: str) -> Loading:
        """The strain along a line is prescribed, and all other stresses are zero."""
        angle = np.pi * self.angles.random()[0, 0]
        c, s = np.cos(angle), np.sin(angle)
        frame = np.array(
            [[c * c, s * s, -c * s], [s * s, c * c, c * s], [2 * c * s, -2 * c * s, c * c - s * s]]
        )
        end = self.rng.choice([-1, 1]) * self.plan.yield_strains * self.yield_strain
        target = np.outer(np.linspace(0, 1, _RAY_ROWS + 1)[1:] ** 1.5 * end, np.eye(len(frame))[0])
        return FramedLoading(name, target, np.tile(np.arange(len(frame)) > 0, (len(target), 1)), frame)

    def _even_directions(self) -> Iterator[Array]:
        """Evenly spread strains and, in turn with them, the elastic strains of evenly spread stresses.

        A random strain gives a foam a nearly hydrostatic stress, which few structures do.
        """
        stiff, soft = (qmc.Halton(len(self.compliance), seed=self.rng) for _ in range(2))
        while True:
            yield _unit(norm.ppf(stiff.random()[0]))
            yield _unit(self.compliance @ norm.ppf(soft.random()[0]))

    def _direction(self, soft: bool) -> Array:
        vector = self.rng.normal(size=len(self.compliance))
        return _unit(self.compliance @ vector if soft else vector)

    def _through(self, name: str, corners: list[Array], row: float = ROW) -> Loading:
        row *= max(1, self.plan.yield_strains / Histories.yield_strains)
        legs = [
            np.linspace(start, end, 1 + int(np.ceil(np.linalg.norm(end - start) / row - 1e-9)))[1:]
            for start, end in pairwise([0 * corners[0], *corners])
        ]
        return self._of_strain(name, np.concatenate(legs))

    def _of_strain(self, name: str, strain: Array) -> Loading:
        return Loading.of_strain(name, voigt_strain(strain * self.yield_strain))


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)
