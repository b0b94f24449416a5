"""Finite-volume solution of Laplace's equation around three strips on a grounded substrate.

Reads a JSON list of layouts. Prints, for each, the inductances and capacitances per metre.
"""
import json
import sys

import numpy as np
from scipy import constants, sparse
from scipy.sparse.linalg import splu

GROWTH = 1.2


def graded(edges, finest):
    """Grid lines through every edge, with cells that grow away from each."""
    lines = []
    edges = np.unique(edges)
    for low, high in zip(edges, edges[1:]):
        count = int(np.ceil(np.log1p((high - low) / 2 / finest * (GROWTH - 1)) / np.log(GROWTH)))
        half = np.concatenate([[0], np.cumsum(GROWTH ** np.arange(count))])
        half *= (high - low) / 2 / half[-1]
        lines += [*(low + half), *(high - half[-2:0:-1])]
    return np.array([*lines, edges[-1]])


def maxwell_matrix(layout, permittivity):
    """For gate, drain and source, against the ground plane and a distant box."""
    half = layout["gateStripWidth"] / 2
    drain, source = half + layout["gateDrainGap"], -half - layout["gateSourceGap"]
    strips = [
        (-half, half, layout["gateThickness"]),
        (drain, drain + layout["drainWidth"], layout["metalThickness"]),
        (source - layout["sourceWidth"], source, layout["metalThickness"]),
    ]
    depth = layout["substrateThickness"]
    finest = half / 50
    x = graded([-40 * depth, 40 * depth, *(edge for strip in strips for edge in strip[:2])], finest)
    y = graded([-depth, 0, 40 * depth, *(strip[2] for strip in strips)], finest)

    def stiffness(lines, weight):
        step = sparse.diags([-1, 1], [0, 1], (len(lines) - 1, len(lines)))
        return step.T @ sparse.diags(weight / np.diff(lines)) @ step

    def extent(lines, weight):
        cells = weight * np.diff(lines) / 2
        return sparse.diags(np.append(cells, 0) + np.append(0, cells))

    layers = np.where(y[1:] <= 0, permittivity, 1.0)
    system = (sparse.kron(stiffness(x, 1), extent(y, layers)) + sparse.kron(extent(x, 1), stiffness(y, layers))).tocsr()
    xs, ys = (grid.ravel() for grid in np.meshgrid(x, y, indexing="ij"))
    volts = np.array([(xs >= a) & (xs <= b) & (ys >= 0) & (ys <= top) for a, b, top in strips], float).T
    free = ~volts.any(axis=1) & (xs > x[0]) & (xs < x[-1]) & (ys > y[0]) & (ys < y[-1])
    volts[free] = splu(system[free][:, free].tocsc()).solve(-system[free] @ volts)
    return constants.epsilon_0 * volts.T @ system @ volts


def electrodes(layout):
    c = maxwell_matrix(layout, layout["substratePermittivity"])
    l = np.linalg.inv(maxwell_matrix(layout, 1.0)) / constants.c**2
    return {
        "lgg": l[0, 0], "ldd": l[1, 1], "lss": l[2, 2], "mgd": l[0, 1], "mgs": l[0, 2], "mds": l[1, 2],
        "cgs": c[0, 0] + c[0, 1], "cgd": -c[0, 1], "cds": c[1, 1] + c[0, 1],
    }


json.dump([electrodes(layout) for layout in json.load(sys.stdin)], sys.stdout)
