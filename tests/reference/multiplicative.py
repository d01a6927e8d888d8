"""The equations of Aucejo and De Smet's multiplicative methods, as printed, in plain NumPy.

H is (lines, sensors, points) and X (lines, sensors). `mixed_norm` and `line_by_line` are the
benchmarks' baselines, so they form H^H H once, solve all lines in one stacked call and drop the
lines that have finished. `general` builds the global matrices and suits small cases only.
"""

from typing import NamedTuple

import numpy as np


class Found(NamedTuple):
    forces: np.ndarray
    alpha: np.ndarray  # from the start on; line by line, the last of each line
    iterations: int | np.ndarray


def times(matrices, vectors):
    return (matrices @ vectors[..., None])[..., 0]


def normal_equations(H, X):
    adjoint = H.conj().transpose(0, 2, 1)
    return adjoint @ H, times(adjoint, X)


def weighted_solve(A, b, diagonal):
    system = A.copy()
    np.einsum("jii->ji", system)[...] += diagonal
    return np.linalg.solve(system, b[..., None])[..., 0]


def first_alpha(H, A, b, start, axis):
    """2018, Eqs. 26-27, or 2019, Eq. 17: for all lines (axis None) or for each (axis 1)."""
    if start == "correlation":
        return 2e-3 * np.abs(b).max(axis=axis)
    if start == "singular-values":
        if H.shape[1] < H.shape[2]:
            A = H @ H.conj().transpose(0, 2, 1)
        norms = [np.abs(M).sum(axis=1).max(axis=axis) for M in (A, np.linalg.inv(A))]
        return np.sqrt(norms[0] / norms[1])
    return np.full(() if axis is None else len(A), float(start))


def mixed_weights(Y, p, q, eps, algorithm):
    """2020, Eqs. 6-9: the weights and the denominator of alpha."""
    size = np.abs(Y)
    along = np.maximum(eps, size) ** (p - 2)
    if algorithm == "irls":
        sums = (along * size**2).sum(axis=0)
        across = np.maximum(eps**2, sums) ** (q / p - 1)
        return along * across, (across * sums).sum()
    sums = (size**p).sum(axis=0)
    return along * q / 2 * np.maximum(eps**p, sums) ** (q / p - 1), (sums ** (q / p)).sum()


def mixed_norm(
    H, X, p=2, q=0.5, *, algorithm="optimality", start="correlation", tolerance=1e-8, most=2000
):
    A, b = normal_equations(H, X)
    alpha = [first_alpha(H, A, b, start, None)]
    F = weighted_solve(A, b, alpha[0])
    eps = np.quantile(np.abs(F), 0.05)
    while len(alpha) <= most:
        weights, penalty = mixed_weights(F, p, q, eps, algorithm)
        alpha.append(np.sum(np.abs(X - times(H, F)) ** 2) / penalty)
        F = weighted_solve(A, b, alpha[-1] * weights)
        if abs(alpha[-1] - alpha[-2]) <= tolerance * alpha[-2]:
            break
    return Found(F, np.array(alpha), len(alpha) - 1)


def line_by_line(
    H, X, q=0.5, *, algorithm="optimality", start="correlation", tolerance=1e-8, most=2000
):
    """2018, Eq. 31. A line also stops on reaching least squares or zero."""
    A, b = normal_equations(H, X)
    alpha = first_alpha(H, A, b, start, 1)
    F = weighted_solve(A, b, alpha[:, None])
    eps = np.quantile(np.abs(F), 0.05, axis=1, keepdims=True)
    energy = np.sum(np.abs(X) ** 2, axis=1)
    iterations = np.zeros(len(X), dtype=int)
    live = np.arange(len(X))
    while live.size:
        size = np.abs(F[live])
        weights = np.maximum(eps[live], size) ** (q - 2)
        if algorithm == "irls":
            penalty = np.sum(weights * size**2, axis=1)
        else:
            weights, penalty = q / 2 * weights, np.sum(size**q, axis=1)
        residual = np.sum(np.abs(X[live] - times(H, F[live])) ** 2, axis=1)
        new = residual / penalty
        F[live] = weighted_solve(A, b, new[:, None] * weights)
        part = residual / energy[live]
        going = (np.abs(new - alpha[live]) > tolerance * alpha[live]) & (
            abs(part - 0.5) < 0.5 - 1e-12
        )
        alpha[live] = new
        iterations[live] += 1
        going &= iterations[live] < most
        if not going.all():
            live, H, A, b = live[going], H[going], A[going], b[going]
    return Found(F, alpha, iterations)


class Part(NamedTuple):
    """A region: L maps the forces of all lines, flattened, to its (lines, terms), flattened."""

    L: np.ndarray
    terms: int
    p: float
    q: float


def part(shape, q, p=None, points=None, smoothing=None, line_order=0):
    """2018, Eq. 15, for forces of `shape` (lines, points)."""
    space = np.eye(shape[1])[slice(None) if points is None else points]
    space = space if smoothing is None else smoothing @ space
    L = np.kron(np.diff(np.eye(shape[0]), line_order, axis=0), space)
    return Part(L, len(space), p or q, q)


def block_diagonal(H):
    lines, sensors, points = H.shape
    return np.einsum("jk,jsp->jskp", np.eye(lines), H).reshape(lines * sensors, lines * points)


def block_toeplitz(h, time_step):
    """2018, Eqs. 32-34."""
    return time_step * sum(np.kron(np.eye(len(h), k=-k), block) for k, block in enumerate(h))


def irlp_weights(terms, parts, p):
    """2019, Eqs. 10 and 13-15."""

    def damped(values):
        return np.maximum(max(np.quantile(values, 0.05), 1e-12 * values.max()), values)

    W = [damped(np.abs(y)) ** (region.q - p) for y, region in zip(terms, parts, strict=True)]
    weighted = [w ** (1 / p) * np.abs(y) for w, y in zip(W, terms, strict=True)]
    omega = p / 2 * damped(np.concatenate([y.ravel() for y in weighted])) ** (p - 2)
    omegas = np.split(omega, np.cumsum([y.size for y in terms])[:-1])
    return [
        (w.ravel() ** (2 / p) * o, np.sum(y**p))
        for w, o, y in zip(W, omegas, weighted, strict=True)
    ]


def general(
    H, x, parts, start, *, algorithm="optimality", p=1, iterations=30, per_region=False,
    nested=False, s=2, fixed_alpha=None,
):  # fmt: skip
    """`iterations` steps on the global matrix H. Returns F, the last system and phi."""

    def solve(weights, alphas, sensors):
        system = (H.conj().T * sensors) @ H
        for region, w, a in zip(parts, weights, alphas, strict=True):
            system = system + a * (region.L.T * w) @ region.L
        return np.linalg.solve(system, H.conj().T @ (sensors * x)), system

    def terms_of(F):
        return [(region.L @ F).reshape(-1, region.terms) for region in parts]

    F, system = solve([1] * len(parts), [start] * len(parts), 1)
    eps = [np.quantile(np.abs(y), 0.05) for y in terms_of(F)]
    residual_eps = np.quantile(np.abs(x - H @ F), 0.05)
    phi = None
    for _ in range(iterations):
        if algorithm == "irlp":
            weighed = irlp_weights(terms_of(F), parts, p)
        else:
            weighed = [
                mixed_weights(y, region.p, region.q, e, algorithm)
                for y, region, e in zip(terms_of(F), parts, eps, strict=True)
            ]
        weights = [w.ravel() for w, _ in weighed]
        penalties = np.array([penalty for _, penalty in weighed])
        data = "optimality" if algorithm == "optimality" else "irls"
        sensors, misfit = mixed_weights((x - H @ F)[None], s, s, residual_eps, data)
        alphas = misfit / (penalties if per_region else np.full(len(parts), penalties.sum()))
        phi = None if fixed_alpha is None else fixed_alpha / alphas[0]
        alphas = alphas if fixed_alpha is None else np.full(len(parts), fixed_alpha)
        F, system = solve(weights, alphas, sensors[0])
        for _ in range(200 if nested else 0):  # full versus simplified, Eqs. 6-7
            quadratic = sum(w @ np.abs(r.L @ F) ** 2 for w, r in zip(weights, parts, strict=True))
            alpha = np.sum(np.abs(x - H @ F) ** 2) / quadratic
            F, system = solve(weights, [alpha] * len(parts), 1)
    return F, system, phi
