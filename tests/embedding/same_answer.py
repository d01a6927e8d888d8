"""Runs a built example of docs/examples, and fails unless it prints what Python finds.

Usage: python same_answer.py [EMULATOR [OPTION...]] EXAMPLE
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import vibforce as vf


def phasors(shape):
    return np.exp(1j * np.arange(np.prod(shape)).reshape(shape) ** 2.0)


def beam():
    steel = vf.Material(young=2.1e11, density=7850, loss_factor=0.01)
    model = vf.beam(length=1, width=0.01, thickness=0.01, elements=20, material=steel)
    transfer = np.asarray(model.transfer(100 + 10 * np.arange(40)))
    exact = 2 * transfer[..., 6] + 1j * transfer[..., 15]
    error = 0.01 * np.sqrt(np.mean(abs(exact) ** 2, axis=1, keepdims=True))
    return vf.reconstruct(transfer, exact + error * phasors(exact.shape)), [6, 15]


def modes():
    order = np.arange(1, 13)
    ratio = (20 * order**2 / (100 + 20 * np.arange(40))[:, None]) ** 2
    sensors, points = (np.sin(np.pi * np.outer(np.arange(1, n) / n, order)) for n in (13, 10))
    transfer = np.einsum("sm,pm,lm->lsp", sensors, points, 1 / (1 - ratio * (1 + 0.05j)))
    exact = 2 * transfer[..., 2] + transfer[..., 6]
    return vf.reconstruct(transfer, exact + 0.05 * phasors(exact.shape)), [2, 6]


def main(command):
    name = Path(command[-1]).name
    result, driven = beam() if name.startswith("beam") else modes()
    assert [source.point for source in result.sources] == driven, result
    expected = [
        [s.point, s.level, force.real, force.imag, result.deviation[0, s.point]]
        for s in result.sources
        for force in [result.forces[0, s.point]]
    ]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=300)
    status, *lines = done.stdout.splitlines()
    found = [[float(word) for word in re.findall(r"-?\d+\.?\d*", line)] for line in lines]
    assert status == result.status, done.stdout
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8, err_msg=done.stdout)
    print(f"{name} gives the Python answer to {abs(np.subtract(found, expected)).max():.0e} N")


if __name__ == "__main__":
    main(sys.argv[1:])
