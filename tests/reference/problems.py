"""Small made-up problems, and the distance between two answers."""

import numpy as np


def normal(seed, *shape):
    """Complex Gaussian values of mean square 1."""
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def relative(found, expected):
    return np.abs(np.subtract(found, expected)).max() / np.abs(expected).max()


def blur(lines, sensors=30, points=20, *, sparse=False, seed=0):
    """An ill-conditioned H, a noisy X, the forces, and the noise's standard deviation."""
    distance = np.subtract.outer(np.linspace(0, 1, sensors), np.linspace(0, 1, points))
    wavenumbers = np.linspace(2, 4, lines)[:, None, None]
    width = 0.05 if sparse else 0.12
    H = np.exp(-((distance / width) ** 2) + 1j * wavenumbers * distance)
    place = np.linspace(0, 1, points)
    F = np.sin(5 * place + wavenumbers[:, 0]) + 0.5j * (place > 0.4)
    if sparse:
        F = F * np.isin(np.arange(points), [points // 4, 2 * points // 3])
    noise = 0.02
    return H, (H @ F[..., None])[..., 0] + noise * normal(seed, lines, sensors), F, noise
