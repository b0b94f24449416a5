"""Prints Touchstone files as scikit-rf reads them, as the last line of its output."""
import json
import sys

import numpy as np
import skrf


def pair(value):
    return {"re": value.real, "im": value.imag}


def read(path):
    network = skrf.Network(path)
    rows = [
        {"frequencyHz": f, "s11": pair(s[0, 0]), "s12": pair(s[0, 1]), "s21": pair(s[1, 0]), "s22": pair(s[1, 1])}
        for f, s in zip(network.f, network.s)
    ]
    # scikit-rf gives noise parameters on the grid of the network, so that is moved to the grid of the noise.
    at_noise = skrf.Network(frequency=network.noise_freq, s=np.zeros((len(network.noise_freq), 2, 2)))
    at_noise.noise, at_noise.noise_freq = network.noise, network.noise_freq
    noise = [
        {"frequencyHz": f, "nfMinDb": float(np.real(nf)), "rnOhm": float(rn), "gammaOpt": pair((z - 50) / (z + 50))}
        for f, nf, rn, z in zip(at_noise.f, at_noise.nfmin_db, at_noise.rn, at_noise.z_opt)
    ]
    return {"network": rows, "noise": noise}


print(json.dumps([read(path) for path in sys.argv[1:]]))
