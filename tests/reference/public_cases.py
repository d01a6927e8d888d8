"""Problems made from other people's data files, read without the package's own readers."""

import numpy as np
import scipy.io

import vibforce as vf


def workshop_beam(data, load):
    """The transfer, Aucejo's simulated response, and the moduli of the forces that caused it."""
    steel = vf.Material(young=2.1e11, density=7850, loss_factor=0.01)
    model = vf.beam(length=1.0, width=0.03, thickness=0.01, elements=20, material=steel)
    stored = scipy.io.loadmat(data / "workshop-beam" / f"data_{load}.mat")["Xref"]
    response = (stored.toarray() if hasattr(stored, "toarray") else stored).reshape(1, 21)
    forces = np.zeros((1, 21))
    forces[0, 12 if load == "point_force" else slice(11, 17)] = 1
    return model.transfer([350.0], "acceleration"), response, forces


def double_hit(data):
    """H (lines, 4, 1) from the clean hit, and X and the hammer's spectrum of the double hit."""
    frequencies = np.fft.rfftfreq(20000, 1e-4)
    band = (frequencies >= 5) & (frequencies <= 300)
    window = np.exp(-np.arange(20000)[:, None] * 1e-4 / 0.1)
    clean, double = (
        np.fft.rfft(window * scipy.io.loadmat(data / "measured/double-hit" / name)["Data"], axis=0)
        for name in ("Data_2_1.mat", "Data_1_3.mat")
    )
    return (clean[band, 1:] / clean[band, :1])[..., None], double[band, 1:], double[band, :1]
