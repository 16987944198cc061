"""Solves job.npz in Kratos with libumat.so, both in the working folder, and writes result.npz.

Kratos's elements, Newton's method and linear solver do the work; only the material is ours.
"""

from pathlib import Path

import KratosMultiphysics as km
import KratosMultiphysics.GeoMechanicsApplication
import KratosMultiphysics.StructuralMechanicsApplication
import numpy as np
from KratosMultiphysics.LinearSolversApplication import SparseLUSolver

MOTION = km.DISPLACEMENT_X, km.DISPLACEMENT_Y, km.DISPLACEMENT_Z
REACTION = km.REACTION_X, km.REACTION_Y, km.REACTION_Z


def build(model, job):
    part = model.CreateModelPart("solid", 2)
    part.ProcessInfo[km.DOMAIN_SIZE] = 3
    for variable in (km.DISPLACEMENT, km.REACTION, km.VOLUME_ACCELERATION):
        part.AddNodalSolutionStepVariable(variable)
    nodes = [part.CreateNewNode(label, *point) for label, point in enumerate(job["points"], start=1)]
    for motion, reaction in zip(MOTION, REACTION, strict=True):
        km.VariableUtils().AddDof(motion, reaction, part)
    for node, axis in np.argwhere(job["held"]):
        nodes[node].Fix(MOTION[axis])

    material = part.CreateNewProperties(1)
    material[km.CONSTITUTIVE_LAW] = km.KratosGlobals.GetConstitutiveLaw("SmallStrainUMAT3DLaw").Clone()
    settings = {
        "UDSM_NAME": str(Path("libumat.so").resolve()),
        "IS_FORTRAN_UDSM": True,
        "UMAT_PARAMETERS": km.Vector(job["props"].tolist()),
        "STATE_VARIABLES": km.Vector([0.0] * int(job["states"])),
        "DENSITY": 0.0,
    }
    for name, value in settings.items():
        material[km.KratosGlobals.GetVariable(name)] = value
    for label, row in enumerate(job["elements"] + 1, start=1):
        part.CreateNewElement(f"SmallDisplacementElement3D{len(row)}N", label, row.tolist(), material)
    return part, nodes


def main():
    job, model = np.load("job.npz"), km.Model()
    part, nodes = build(model, job)
    builder = km.ResidualBasedEliminationBuilderAndSolver(SparseLUSolver())
    scheme, criterion = km.ResidualBasedIncrementalUpdateStaticScheme(), km.ResidualCriteria(1e-9, 1e-12)
    newton = km.ResidualBasedNewtonRaphsonStrategy(part, scheme, criterion, builder, 30, True, False, False)

    # The law takes the first strain that it sees as its origin, so the first factor is zero.
    factors, displacements, reactions = [0, 0, *job["factors"]], [0 * job["points"]], []
    for step in range(1, len(factors)):
        part.CloneTimeStep(step)
        part.ProcessInfo[km.STEP] = step
        guess = displacements[-1] + (factors[step] - factors[step - 1]) * job["shape"]
        for node, value in zip(nodes, guess, strict=True):
            node.SetSolutionStepValue(km.DISPLACEMENT, value.tolist())
        newton.Initialize()
        newton.InitializeSolutionStep()
        assert newton.SolveSolutionStep(), f"step {step} did not converge"
        newton.FinalizeSolutionStep()
        for record, variable in ((displacements, km.DISPLACEMENT), (reactions, km.REACTION)):
            record.append(np.array([node.GetSolutionStepValue(variable) for node in nodes]))
    np.savez("result.npz", displacement=displacements[2:], reaction=reactions[1:])


if __name__ == "__main__":
    main()
