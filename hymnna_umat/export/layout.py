"""A model as the Fortran wants it: the constants of fortran/material.f90 and one table of weights."""

from dataclasses import dataclass

import numpy as np

from hymnna_umat.components import Array, mandel_stiffness
from hymnna_umat.model.model import Model
from hymnna_umat.model.network import Network

LANES = 2  # as in fortran/network.f90
INPUTS = 4


@dataclass(frozen=True, eq=False)
class Layout:
    weights: Array
    places: tuple[tuple[int, int, int], ...]  # first, blocks and outputs of the three networks
    stiffness: Array  # Mandel
    compliance: Array
    crack_compliance: float

    @property
    def bias_slots(self) -> list[int]:
        """Where each output's bias is, counted from one."""
        return [first + 3 * k for first, _, outputs in self.places for k in range(outputs)]


def lay_out(model: Model) -> Layout:
    tables = [_table(network) for network in model.networks]
    firsts = np.cumsum([1] + [table.size for table in tables])
    places = [
        (int(first), _blocks(net), len(net.low)) for first, net in zip(firsts, model.networks, strict=False)
    ]
    stiffness = mandel_stiffness(model.stiffness)
    # Averaging over the symmetries removes the round-off that would break them.
    signs = model.form.symmetry.signs
    stiffness = (stiffness + stiffness.T) / 2 * (signs.T @ signs / len(signs))
    compliance = np.linalg.inv(stiffness)
    return Layout(
        np.concatenate(tables),
        (*places, (1, 0, 0))[:3],
        stiffness,
        (compliance + compliance.T) / 2,
        model.damage.crack_compliance if model.damage else 0.0,
    )


def _blocks(network: Network) -> int:
    return -(-network.neurons // LANES)


def _table(network: Network) -> Array:
    """The input normalisation is folded into the hidden layer."""
    by_input = network.hidden[:, :-1]
    rows = np.zeros((INPUTS + 1 + len(network.low), _blocks(network) * LANES))
    rows[: by_input.shape[1], : network.neurons] = (by_input * network.input_scale).T
    rows[INPUTS, : network.neurons] = network.hidden[:, -1] + by_input @ network.input_shift
    rows[INPUTS + 1 :, : network.neurons] = network.output[:, :-1]
    ends = np.column_stack([network.output[:, -1], network.low, network.span])
    return np.concatenate([ends.ravel(), rows.reshape(len(rows), -1, LANES).swapaxes(0, 1).ravel()])
