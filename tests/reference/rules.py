"""The parameter rules by their definitions, on a fine grid and with dense matrices."""

import numpy as np
from scipy.linalg import eigh


def best_parameter(rule, H, x, L, known_noise):
    """The lambda of min |x - H F|^2 + lambda |L F|^2; known noise has unit variance."""
    gram, penalty = H.conj().T @ H, L.T @ L
    scale = np.trace(gram).real / np.trace(penalty)
    # One basis makes both diagonal: V^H gram V = seen, and V^H penalty V = (1 - seen) / scale.
    seen, V = eigh(gram, gram + scale * penalty)
    logs = np.log(scale) + np.arange(-22, 7, 0.01)
    parameters = np.exp(logs)
    pivots = seen[:, None] + np.outer(1 - seen, parameters) / scale
    F = V @ ((V.conj().T @ (H.conj().T @ x))[:, None] / pivots)
    residual = np.sum(np.abs(x[:, None] - H @ F) ** 2, axis=0)
    size = np.sum(np.abs(L @ F) ** 2, axis=0)
    if rule == "discrepancy":
        cost = np.abs(residual - len(x))
    elif rule == "gcv":
        cost = residual / (len(x) - np.sum(seen[:, None] / pivots, axis=0)) ** 2
    elif rule == "evidence":
        rank = np.linalg.matrix_rank(L)
        misfit = residual + parameters * size
        cost = np.log(pivots).sum(axis=0) - rank * logs
        cost += misfit if known_noise else (len(x) - (H.shape[1] - rank)) * np.log(misfit)
    else:
        du, dv = np.gradient(np.log([residual, size]), axis=1)
        speed = np.hypot(du, dv)
        cost = (dv * np.gradient(du) - du * np.gradient(dv)) / speed**3
        cost[speed < 1e-5] = 0
    return parameters[cost.argmin()]
