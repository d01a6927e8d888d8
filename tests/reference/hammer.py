"""A simulated roving-hammer test, in which H and X come from different, imperfect hits."""

import numpy as np


def roving_hammer(seed, aim, drift, snr, lines=240):
    """H (lines, 3 sensors, 74 points) of a supported plate, and `hit(point) -> (X, force)`.

    Each hit misses its point by `aim` of a side, and finds the natural frequencies off by `drift`
    and the gains by 3 %. Its noise is smooth along the lines, as after a window, and 30 times
    stronger at the lowest.
    """
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(np.linspace(0.08, 0.92, 10), np.linspace(0.08, 0.92, 8))
    points = np.column_stack([x.ravel(), y.ravel()])[:74]
    m, n = (order.ravel() + 1 for order in np.meshgrid(np.arange(8), np.arange(7)))
    lines = np.linspace(0.2, 40, lines)[:, None]

    def shapes(at):
        return np.sin(np.pi * at[..., :1] * m) * np.sin(np.pi * at[..., 1:] * n)

    sensors = shapes(rng.uniform(0.1, 0.9, (3, 2)))

    def hit(point):
        natural = (m**2 + 1.7 * n**2) * (1 + drift * rng.normal(size=m.size))
        modal = shapes(points[point] + aim * rng.normal(size=2)) / (
            natural**2 * (1 + 0.03j) - lines**2
        )
        transfer = -(lines**2) * modal @ sensors.T * (1 + 0.03 * rng.normal(size=3))
        force = np.exp(-1j * lines * rng.uniform(0, 0.5)) / (1 + (lines / 18) ** 2) ** 2
        white = rng.normal(size=(3, len(lines) + 4, 2)) @ [1, 1j]
        noise = np.transpose([np.convolve(row, [1, 2, 3, 2, 1], "valid") / 6 for row in white])
        return transfer * force + noise * 10 ** (-snr / 20) * (1 + 30 * np.exp(-lines)), force

    return np.stack([np.divide(*hit(point)) for point in range(74)], axis=2), hit
