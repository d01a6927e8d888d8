"""The measured sweep of Gorjup, Zaletelj and Slavic, read without the package's own readers."""

import numpy as np


def plate_sweep(data, repeat):
    """H (lines, 1, 1) from the two other repeats, and X and the force of this one, 60 to 500 Hz."""
    import h5py

    spectra = []
    for path in sorted((data / "measured/plate-sweep").glob("*.hdf5")):
        with h5py.File(path) as file:
            spectra.append(np.fft.rfft(file["InputTask/data"][:, :2], axis=0)[120:1001])
    own = spectra.pop(repeat)
    force, response = np.transpose(spectra)
    transfer = (force.conj() * response).sum(axis=1) / (np.abs(force) ** 2).sum(axis=1)
    return transfer[:, None, None], own[:, 1:], own[:, :1]
