"""The plain evidence method in NumPy: a variance per point, noise relative to each line."""

import numpy as np


def evidence_method(transfer, response, tolerance=1e-4, max_iterations=500, drop=1e-6):
    """The forces (lines, points) and the iterations taken.

    H^H H is formed once, and points whose variance vanishes leave the system.
    """
    lines, sensors, points = transfer.shape
    adjoint = transfer.conj().transpose(0, 2, 1)
    gram = adjoint @ transfer
    projected = adjoint @ response[..., None]
    power = np.mean(np.abs(response) ** 2, axis=1)
    reach = np.einsum("jii->j", gram).real
    variance = np.full(points, np.median(sensors * power / reach))
    noise = 1e-2
    active = np.arange(points)
    forces = np.zeros((lines, points), complex)
    for iteration in range(1, max_iterations + 1):  # noqa: B007
        weight = 1 / (noise * power)[:, None, None]
        covariance = np.linalg.inv(gram * weight + np.diag(1 / variance))
        mean = covariance @ (projected * weight)
        leverage = 1 - np.einsum("jii->ji", covariance).real / variance
        residual = np.sum(np.abs(response - (transfer @ mean)[..., 0]) ** 2, axis=1)
        noise = np.sum(residual / power) / (lines * sensors - leverage.sum())
        variance = np.sum(np.abs(mean[..., 0]) ** 2, axis=0) / leverage.sum(axis=0)
        before, forces = forces, np.zeros_like(forces)
        forces[:, active] = mean[..., 0]
        if np.linalg.norm(forces - before) < tolerance * np.linalg.norm(forces):
            break
        kept = variance > drop * variance.max()
        if not kept.all():
            active, variance, transfer = active[kept], variance[kept], transfer[:, :, kept]
            gram, projected = gram[:, kept][:, :, kept], projected[:, kept]
    return forces, iteration


def least_squares(transfer, response, points):
    """The forces (lines, points) of an oracle that knows where they act."""
    forces = np.zeros(transfer.shape[::2], complex)
    forces[:, points] = (np.linalg.pinv(transfer[:, :, points]) @ response[..., None])[..., 0]
    return forces
