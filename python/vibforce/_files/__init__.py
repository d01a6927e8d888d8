"""Test engineers' files: readers, labels, units, and the matching of a response to a transfer."""

from .channel import Channel
from .description import describe as describe
from .matching import align
from .matrices import read_matrix, read_matrix_labels
from .mesh import Mesh, read_mesh
from .modes import Shapes, read_shapes
from .operating import (
    ForceCrossSpectra,
    read_cross_spectra,
    reconstruct_cross_spectra,
)
from .reading import read_channels
from .response import read_response
from .transfer import read_transfer
from .uff.writer import write_uff

__all__ = [
    "Channel",
    "ForceCrossSpectra",
    "Mesh",
    "Shapes",
    "align",
    "read_channels",
    "read_cross_spectra",
    "read_matrix",
    "read_matrix_labels",
    "read_mesh",
    "read_response",
    "read_shapes",
    "read_transfer",
    "reconstruct_cross_spectra",
    "write_uff",
]
