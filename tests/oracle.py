"""A slow stress update in 2 by 2 tensors, from the equations of docs/theory.md, for square symmetry.

It shares the networks' weights with the UMAT and nothing else: no Mandel algebra in the paper's form, no
derivatives, and SciPy's root finder.
"""

import numpy as np
from scipy.optimize import root

BASIS = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]]) / np.sqrt(2)


def tensor(voigt, shear=1.0):
    return np.array([[voigt[0], shear * voigt[2]], [shear * voigt[2], voigt[1]]])


def voigt(matrix, shear=1.0):
    return np.array([matrix[0, 0], matrix[1, 1], matrix[0, 1] / shear])


def mandel(matrix):
    return np.einsum("kij,ij->k", BASIS, matrix)


def network(net, x):
    hidden = 1 / (1 + np.exp(-net.hidden @ np.append(x * net.input_scale + net.input_shift, 1)))
    return net.low + net.span / (1 + np.exp(-net.output @ np.append(hidden, 1)))


def invariants(form, u, age):
    odd = u / np.sqrt(u**2 + form.rounding**2)
    return np.append(u * odd, np.log(age)), odd


def paper_form(model, stress, kappa, plastic_strain):
    x = np.array([np.trace(stress), kappa, abs(plastic_strain[0, 1])])
    alpha = network(model.flow_network, x)[0]
    deviator = stress - np.trace(stress) / 2 * np.eye(2)
    j2 = (np.sum(deviator**2) + (model.form.rounding * model.form.extent.min()) ** 2) / 2
    spread = np.sqrt((np.cos(alpha) - np.sin(alpha)) ** 2 + 2 * 0.02**2)
    flow = (np.sin(alpha) + np.cos(alpha)) / 2 * np.eye(2) + spread * deviator / (2 * np.sqrt(j2))
    return np.linalg.norm(stress) / network(model.yield_network, x)[0], flow / np.linalg.norm(flow)


def scaled_form(model, stress, kappa, plastic_strain):
    scaled = mandel(stress) / model.form.extent
    u = scaled / np.linalg.norm(scaled)
    x, odd = invariants(model.form, u, np.clip(kappa, 0, model.form.upper[-1]) + model.form.kappa_offset)
    sideways = (np.eye(3) - np.outer(u, u)) @ (odd * network(model.flow_network, x))
    flow = np.tensordot((u + sideways) / model.form.extent, BASIS, 1)
    return np.linalg.norm(scaled) / np.exp(network(model.yield_network, x)[0]), flow / np.linalg.norm(flow)


class Point:
    def __init__(self, model):
        self.model = model
        self.plastic_strain, self.kappa, self.cracks = np.zeros((2, 2)), 0.0, np.zeros((3, 3))
        self.stress = np.zeros((2, 2))

    def saturated(self):
        values, vectors = np.linalg.eigh(self.cracks)
        return vectors @ np.diag(values / (1 + 0.01 * values)) @ vectors.T

    def surface(self, stress, kappa, plastic_strain):
        form = paper_form if self.model.form.name == "paper" else scaled_form
        gauge, flow = form(self.model, stress, kappa, plastic_strain)
        y = self.saturated()
        extent = self.model.form.extent
        pull = np.tensordot(y @ (y + 4 * np.eye(3)) @ (mandel(stress) / extent) / extent, BASIS, 1)
        load = np.sum(stress * pull)
        flow = gauge**8 * flow / np.sum(stress * flow) + load**3 * pull
        return (gauge**8 + load**4) ** (1 / 8) - 1, flow / np.linalg.norm(flow)

    def stress_of(self, elastic_strain):
        compliance = np.linalg.inv(self.model.stiffness)
        if self.model.damage:
            engineering = np.array([voigt(b, 0.5) for b in BASIS]) / self.model.form.extent[:, None]
            compliance = (
                compliance + self.model.damage.crack_compliance * engineering.T @ self.cracks @ engineering
            )
        return tensor(np.linalg.solve(compliance, voigt(elastic_strain, 0.5)))

    def plastic_step(self, strain):
        trial = self.stress_of(strain - self.plastic_strain)
        if self.surface(trial, self.kappa, self.plastic_strain)[0] <= 0:
            return np.zeros((2, 2))

        def equations(x):
            step = tensor(x[:3])
            plastic = self.plastic_strain + step
            excess, flow = self.surface(self.stress_of(strain - plastic), self.kappa + x[3], plastic)
            return np.append(voigt(step - x[3] * flow) / self.model.yield_strain, excess)

        found = root(
            equations, np.zeros(4), method="lm", options={"xtol": 1e-14, "ftol": 1e-14, "factor": 0.1}
        )
        assert np.abs(found.fun).max() < 1e-10
        return tensor(found.x[:3])

    def grow_cracks(self, stress, step):
        extent = self.model.form.extent
        scaled_step, scaled_stress = mandel(step) * extent / extent.max(), mandel(stress) / extent
        length = np.linalg.norm(scaled_step)
        x, odd = invariants(self.model.form, scaled_step / length, np.trace(self.saturated()) + 0.05)
        y = network(self.model.damage.network, x)
        factor = np.diag(y[:3]) + np.outer(odd, odd) * np.array([[0, 0, 0], [y[3], 0, 0], [y[4], y[5], 0]])
        b, h = np.eye(3) + self.saturated(), length * factor @ factor.T
        growth = b @ h @ b + b @ h @ b @ h @ b
        damage_work = self.model.damage.crack_compliance * scaled_stress @ growth @ scaled_stress
        self.cracks = self.cracks + growth / (1 + damage_work / np.sum(stress * step))

    def move_to(self, engineering_strain):
        strain = tensor(engineering_strain, 0.5)
        step = self.plastic_step(strain)
        if self.model.damage and step.any():
            self.grow_cracks(self.stress_of(strain - self.plastic_strain - step), step)
            step = self.plastic_step(strain)
        self.plastic_strain = self.plastic_strain + step
        self.kappa += np.linalg.norm(step)
        return voigt(self.stress_of(strain - self.plastic_strain))
