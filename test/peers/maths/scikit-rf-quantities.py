"""Prints what scikit-rf makes of a Touchstone file at the probe tips, given the pads, as the last line of its output."""
import json
import sys

import numpy as np
import skrf

# Release 0.15 still uses this name, which numpy has dropped.
np.complex = complex

tips, pads = skrf.Network(sys.argv[1]), json.loads(sys.argv[2])
jw = 2j * np.pi * tips.f


def matrices(m11, m12, m22):
    return np.moveaxis(np.array([[m11, m12], [m12, m22]]), 2, 0)


def gain_from(source_ohm):
    """The available gain: the source behind a noiseless divider, in Z-parameters."""
    z = tips.z
    output_ohm = z[:, 1, 1] - z[:, 0, 1] * z[:, 1, 0] / (z[:, 0, 0] + source_ohm)
    return np.abs(z[:, 1, 0] / (z[:, 0, 0] + source_ohm)) ** 2 * np.real(source_ohm) / np.real(output_ohm)


# The open is taken off in Y, then the short in Z.
source = pads["rs"] + jw * pads["ls"]
leads = matrices(pads["rg"] + jw * pads["lg"] + source, source, pads["rd"] + jw * pads["ld"] + source)
opened = tips.y - matrices(jw * pads["cpg"], 0 * jw, jw * pads["cpd"])
bare = skrf.z2s(np.linalg.inv(opened) - leads)

y, k = tips.y, tips.stability
mason = np.abs(y[:, 1, 0] - y[:, 0, 1]) ** 2 / (4 * np.linalg.det(y.real))
stable_gain = np.abs(tips.s[:, 1, 0] / tips.s[:, 0, 1])
columns = {
    "tMinK": 290 * (np.real(tips.nfmin) - 1),
    "t50K": 290 * (np.real(tips.nf(50.0)) - 1),
    "zOptOhm": tips.z_opt,
    "langeN": np.real(tips.rn) * np.real(tips.y_opt),
    "associatedGainDb": 10 * np.log10(gain_from(tips.z_opt)),
    "stabilityK": k,
    "maxGainDb": 10 * np.log10(stable_gain * np.where(k > 1, k - np.sqrt(np.abs(k * k - 1)), 1)),
    "fTHz": tips.f * np.abs(tips.h[:, 1, 0]),
    "fMaxHz": tips.f * np.sqrt(mason),
}
rows = [{key: column[at] for key, column in columns.items()} for at in range(len(tips.f))]
network = [{"s11": s[0, 0], "s12": s[0, 1], "s21": s[1, 0], "s22": s[1, 1]} for s in bare]
print(json.dumps({"rows": rows, "bare": network}, default=lambda value: {"re": value.real, "im": value.imag}))
