"""The crush form from its equations, slowly, with nothing of the Fortran's way of doing it."""

import numpy as np
from scipy.optimize import minimize

from hymnna_umat.model.crush_network import SPRING


def neurons(weights, strain):
    a = np.append(strain, 1) @ weights.hidden
    half = len(a) // 2
    return np.concatenate(
        [a[:half] / np.sqrt(1 + a[:half] ** 2), (a[half:] + np.sqrt(1 + a[half:] ** 2)) / 2, [1]]
    )


def stored_energy(model, strain):
    weights = model.weights
    return sum(
        np.sum((image @ weights.gain + neurons(weights, image) @ weights.mix) ** 2) / 2
        for image in model.size.mirrors @ strain
    )


def units_at(model, strain):
    """The gain, the radius and the centre of every unit of every image."""
    weights, found = model.weights, []
    for mirror in model.size.mirrors:
        outputs = neurons(weights, mirror[:6, :6] @ strain)
        gains, balls = np.tensordot(outputs, weights.gain, 1).T, np.tensordot(outputs, weights.ball, 1).T
        for gain, (*v, y) in zip(gains, balls, strict=True):
            radius = weights.radius * np.exp(2 * np.arcsinh(y))
            found.append((gain.T @ mirror, radius, radius * np.array(v) / np.sqrt(1 + np.dot(v, v))))
    return map(np.array, zip(*found, strict=True))


def stresses(model, strains, yield_strain=1.0):
    """The Biot stress along Mandel rows of U - 1, inside the domain."""
    if not model.yields:
        nudges = 1e-30j * np.eye(6)
        return np.array(
            [[stored_energy(model, row + nudge).imag / 1e-30 for nudge in nudges] for row in strains]
        )
    units, modes, found = 0, np.zeros(model.size.modes), []
    for strain, step in zip(strains, np.diff(strains, axis=0, prepend=0) / yield_strain, strict=True):
        gain, radius, centre = units_at(model, strain)

        def respond(move, old=units, step=step, gain=gain, radius=radius, centre=centre, modes=modes):
            trial = old + gain @ np.append(step, move)
            arm = trial - centre
            new = centre + arm * np.minimum(1, radius / np.linalg.norm(arm, axis=1))[:, None]
            energy = np.sum(trial**2 - (trial - new) ** 2) / 2 + SPRING * np.sum((modes + move) ** 2) / 2
            return (
                energy,
                np.einsum("udj,ud->j", gain, new) + np.append(np.zeros(6), SPRING * (modes + move)),
                new,
            )

        move = 0 * modes
        if len(modes):
            move = minimize(lambda q: (respond(q)[0], respond(q)[1][6:]), move, jac=True, tol=1e-12).x
        _, force, units = respond(move)
        modes = modes + move
        found.append(force[:6])
    return np.array(found)
