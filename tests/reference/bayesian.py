"""Aucejo and De Smet's optimal Bayesian regularization of one line, in plain NumPy and SciPy.

It is also the benchmark's baseline: H^H H is formed once, each system goes to LAPACK's zposv, and
one eigendecomposition serves all the trials of the L-curve. Equation numbers are the paper's.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, solve_triangular
from scipy.linalg.blas import zherk
from scipy.linalg.lapack import zposv
from scipy.optimize import brentq
from scipy.special import digamma, gammaln


class Found(NamedTuple):
    forces: np.ndarray
    q: np.ndarray
    tau_s: np.ndarray
    tau_n: float
    iterations: int
    damping: list
    unit: float


class Line:
    """The normal equations of one line."""

    def __init__(self, H, x):
        self.H, self.x = np.asarray(H, complex), x
        self.gram = zherk(1.0, self.H.T, lower=1).conj()  # its lower triangle
        self.projected = (x.conj() @ self.H).conj()
        self.diagonal = np.diag_indices(len(self.gram))

    def factor_and_solve(self, weights, L=None):
        system = self.gram.copy(order="F")
        if L is None:
            system[self.diagonal] += weights
        else:
            system += (L.T * weights) @ L
        return zposv(system, self.projected, lower=1, overwrite_a=1)[:2]

    def solve(self, weights, L=None):
        return self.factor_and_solve(weights, L)[1]

    def residual(self, F):
        misfit = self.x - self.H @ F
        return np.vdot(misfit, misfit).real


def l_curve(line):
    """Tikhonov's parameter at the corner: by decades, three halvings, and a parabola."""
    squares, vectors = eigh(line.gram, lower=True, driver="evd", check_finite=False)
    coefficients = (line.projected.conj() @ vectors).conj()

    def curvatures(logs):
        parameters = np.exp(logs)
        spectral = coefficients[:, None] / (squares[:, None] + parameters)
        residual = np.sum(np.abs(line.x[:, None] - line.H @ (vectors @ spectral)) ** 2, axis=0)
        penalty = np.sum(np.abs(spectral) ** 2, axis=0)
        direction = np.arctan2(residual, parameters * penalty)
        arcs = np.hypot(np.diff(np.log(residual)), np.diff(np.log(penalty)))
        return (direction[2:] - direction[:-2]) / (arcs[1:] + arcs[:-1] + 1e-6)

    step = np.log(10)
    logs = np.log(squares.sum()) - step * np.arange(14)
    found = curvatures(logs)
    for _ in range(3):
        step /= 2
        logs = logs[1 + found.argmax()] - step * np.arange(-2, 3)
        found = curvatures(logs)
    vertex = (found[0] - found[2]) / (2 * (found[0] - 2 * found[1] + found[2]))
    return np.exp(logs[2] - step * np.clip(vertex, -2, 2))


def shape_cost(q, logs, taus, prior):
    """Below Eq. 18, or Eq. 38, at each q of an array."""
    cost = prior[1] * q - (prior[0] - 1) * np.log(q)
    for values, tau in zip(logs, taus, strict=True):
        cost += len(values) * (gammaln(1 / q) - np.log(q) - np.log(tau) / q)
        cost += tau * np.exp(np.outer(q, values)).sum(axis=1)
    return cost


def best_shape(logs, taus, prior, nodes):
    """Eq. 18a, by a scan and the root of Eq. 26."""

    def gradient(q):
        return prior[1] - (prior[0] - 1) / q + sum(
            tau * (np.exp(q * values) @ values)
            + len(values) * ((np.log(tau) - digamma(1 / q)) / q - 1) / q
            for values, tau in zip(logs, taus, strict=True)
        )  # fmt: skip

    best = shape_cost(nodes, logs, taus, prior).argmin()
    other = best - 1 if gradient(nodes[best]) > 0 else best + 1
    if not 0 <= other < len(nodes):
        return nodes[best]
    return brentq(gradient, nodes[best], nodes[other], xtol=1e-11)


def change(new, old):
    """Eq. 29."""
    return np.abs(new - old).sum() / np.abs(old).sum()


def optimal(
    H, x, regions, *, q=2.0, shape="per-region", precision="per-region", shape_prior=(1, 0),
    precision_prior=(1, 0), noise_prior=(1, 0), tolerance=1e-4, unit=None, parameter=None, L=None,
    real=False, tau_factor=1.0,
):  # fmt: skip
    """Section 3.2 from Tikhonov's start. `regions` index the rows of L, or the points.

    Forces are taken in `unit`, by default twice the start's largest. `tau_factor` multiplies each
    region's Eq. 27, to study the paper's tables.
    """
    line = Line(H, x)
    terms = (lambda F: F) if L is None else (lambda F: L @ F)
    parameter = parameter or l_curve(line)
    weights = np.full(line.H.shape[1] if L is None else len(L), parameter)
    F = line.solve(weights, L)
    size = np.abs(terms(F))
    damping = [np.quantile(size[region], 0.05) for region in regions]
    unit = unit or 2 * size.max()
    readings = len(x) / (2 if real else 1)
    tau_n = readings / (line.residual(F) + parameter * size @ size)  # Eq. 25
    tau_s = np.full(len(regions), parameter * tau_n * unit**2)
    q = np.full(len(regions), q, dtype=float)
    nodes = np.geomspace(0.05, 2, 16)
    each, together = [[r] for r in range(len(regions))], [list(range(len(regions)))]
    iterations = 0
    while True:
        iterations += 1
        logs = [np.log(size[region] / unit) for region in regions]
        for group in {"per-region": each, "shared": together, "fixed": []}[shape]:
            q[group] = best_shape([logs[r] for r in group], tau_s[group], shape_prior, nodes)
        for group in together if precision == "shared" else each:  # Eqs. 27 and 36
            count = sum(len(logs[r]) / q[r] for r in group)
            total = sum(np.exp(q[r] * logs[r]).sum() for r in group)
            tau_s[group] = (precision_prior[0] + count - 1) / (precision_prior[1] + total)
        tau_n = (noise_prior[0] + readings - 1) / (noise_prior[1] + line.residual(F))
        tau = tau_factor * tau_s / unit**q
        outer = F
        for _ in range(100):  # Eq. 28 by Eqs. 21-24
            for r, region in enumerate(regions):
                floored = np.maximum(damping[r], size[region])
                weights[region] = tau[r] / tau_n * q[r] / 2 * floored ** (q[r] - 2)
            inner, F = F, line.solve(weights, L)
            size = np.abs(terms(F))
            if change(F, inner) <= tolerance:
                break
        if change(F, outer) <= tolerance or iterations == 200:
            return Found(F, q, tau, tau_n, iterations, damping, unit)


def gibbs(H, x, regions, draws, seed):
    """Eqs. 14-17 with uniform priors: F through a Cholesky factor, q from a grid.

    Returns the draws of the forces and of (each q, each tau_s, tau_n).
    """
    random = np.random.default_rng(seed)
    line = Line(H, x)
    mode, q, tau_s, tau_n, _, damping, _ = optimal(H, x, regions)
    grid = np.linspace(0.05, 2, 391)
    grid = (grid[1:] + grid[:-1]) / 2
    weights = np.empty(len(mode))
    forces, parameters = [], []
    for _ in range(draws):
        for r, region in enumerate(regions):
            floored = np.maximum(damping[r], np.abs(mode[region]))
            weights[region] = tau_s[r] / tau_n * q[r] / 2 * floored ** (q[r] - 2)
        factor, mean = line.factor_and_solve(weights)
        white = random.normal(size=(len(mode), 2)) @ [1, 1j] / np.sqrt(2 * tau_n)
        F = mean + solve_triangular(factor, white, lower=True, trans="C", check_finite=False)
        for r, region in enumerate(regions):
            size = np.abs(F[region])
            cost = shape_cost(grid, [np.log(size)], [tau_s[r]], (1, 0))
            q[r] = grid[np.argmin(cost - random.gumbel(size=len(grid)))]
            tau_s[r] = random.gamma(1 + len(size) / q[r]) / np.sum(size ** q[r])
        tau_n = random.gamma(1 + len(x)) / line.residual(F)
        forces.append(F)
        parameters.append([*q, *tau_s, tau_n])
    return np.array(forces), np.array(parameters)
