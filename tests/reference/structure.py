"""Closed forms, meshes and plain NumPy transcriptions for the structural models."""

import numpy as np

ORDERS = {"displacement": 0, "velocity": 1, "acceleration": 2}


def beam_matrices(length, width, thickness, elements, material):
    """K and M of a free beam; deflections are the even rows, slopes the odd ones."""
    h = length / elements
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    k = scale * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
    m = scale * [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
    stiffness, mass = np.zeros((2, 2 * elements + 2, 2 * elements + 2))
    for element in range(elements):
        within = slice(2 * element, 2 * element + 4)
        stiffness[within, within] += material.young * width * thickness**3 / 12 / h**3 * k
        mass[within, within] += material.density * width * thickness * h / 420 * m
    return stiffness, mass


def transfer(stiffness, mass, frequencies, *, damping=0, loss_factor=0, quantity="displacement"):
    """The inverse of the dynamic stiffness, (lines, rows, rows)."""
    omega = 2 * np.pi * np.asarray(frequencies, float)[:, None, None]
    dynamic = stiffness * (1 + 1j * loss_factor) + 1j * omega * damping - omega**2 * mass
    return np.linalg.inv(dynamic) * (1j * omega) ** ORDERS[quantity]


def filter_error(response, stiffness, mass, damping, rows, share):
    """The error of an impulse response at `share` of the Nyquist frequency.

    The transform is taken off the imaginary axis, where the record's end has died out.
    """
    step, samples = response.time_step, response.shape[0]
    s = (30 / samples + 1j * np.pi * share) / step
    found = step * np.tensordot(np.exp(-s * step * np.arange(samples)), np.asarray(response), 1)
    exact = np.linalg.inv(stiffness + s * damping + s**2 * mass)[np.ix_(*rows)]
    exact *= s ** ORDERS[response.layout.quantity]
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def grid_matrices(side, seed=0, grounded=True):
    """K and M of a square net of random springs and masses, with many modes in any band."""
    random = np.random.default_rng(seed)
    nodes = np.arange(side * side).reshape(side, side)
    ends = np.hstack([[n[:-1].ravel(), n[1:].ravel()] for n in (nodes, nodes.T)])
    strain = np.eye(side * side)[ends[0]] - np.eye(side * side)[ends[1]]
    stiffness = strain.T * random.uniform(1e6, 2e6, len(strain)) @ strain
    stiffness[0, 0] += 1e6 * grounded
    return stiffness, np.diag(random.uniform(1, 2, side * side))


def beam_frequencies(roots, length, thickness, material):
    """From the roots, wavenumber times length, of a beam's frequency equation."""
    speed = thickness * np.sqrt(material.young / material.density / 12)
    return (np.asarray(roots) / length) ** 2 * speed / (2 * np.pi)


def rigidity(thickness, material):
    return material.young * thickness**3 / 12 / (1 - material.poisson**2)


def plate_frequencies(length, width, thickness, material, count):
    """Of a simply supported plate (Navier)."""
    orders = np.arange(1, count + 1)
    squares = (orders[:, None] / length) ** 2 + (orders / width) ** 2
    speed = np.sqrt(rigidity(thickness, material) / (material.density * thickness))
    return np.sort(np.pi / 2 * speed * squares.ravel())[:count]


def cylinder_frequencies(radius, length, thickness, material, count):
    """Of a cylinder on shear diaphragms, by Sanders' theory; modes round it come in pairs."""
    nu = material.poisson
    elasticity = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    found = []
    for half_waves in range(1, 12):
        for waves in range(30):
            # Amplitudes of u = cos(a x) cos(b s), v = sin(a x) sin(b s), w = sin(a x) cos(b s).
            a, b, c = half_waves * np.pi / length, waves / radius, 1 / radius
            strain = np.array([[-a, 0, 0], [0, b, c], [-b, a, 0]])
            bend = np.array([[0, 0, a * a], [0, b * c, b * b], [b * c / 2, 1.5 * a * c, 2 * a * b]])
            energy = strain.T @ elasticity @ strain + thickness**2 / 12 * bend.T @ elasticity @ bend
            squares = np.linalg.eigvalsh(energy) * material.young / material.density / (1 - nu**2)
            found += list(np.sqrt(squares) / (2 * np.pi)) * (2 if waves else 1)
    return np.sort(found)[:count]


def mesh(surface, nx, ny, *, triangles=False, distortion=0.0, closed=False, seed=0):
    """Points and cells of `surface(u, v)` over the unit square; `closed` joins u = 1 to u = 0.

    `distortion` moves each inner node at random by up to that share of a cell.
    """
    columns = nx if closed else nx + 1
    i, j = (index.ravel() for index in np.meshgrid(np.arange(columns), np.arange(ny + 1)))
    shifts = distortion * np.random.default_rng(seed).uniform(-1, 1, (2, len(i)))
    u = (i + shifts[0] * (closed | ((i > 0) & (i < nx)))) / nx
    v = (j + shifts[1] * ((j > 0) & (j < ny))) / ny
    first = np.flatnonzero((i < nx) & (j < ny))
    second = j[first] * columns + (i[first] + 1) % columns
    cells = np.column_stack([first, second, second + columns, first + columns])
    if triangles:
        cells = np.vstack([cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]])
    return np.column_stack(np.broadcast_arrays(*surface(u, v))), cells


def rectangle(length, width):
    return lambda u, v: (length * u, width * v, 0.0)


def cylinder(radius, length):
    return lambda u, v: (radius * np.cos(2 * np.pi * u), radius * np.sin(2 * np.pi * u), length * v)


def twisted_strip(u, v):
    """MacNeal and Harder's (1985) cantilever, 12 by 1.1 and twisted by 90 degrees."""
    across, angle = 1.1 * (v - 0.5), np.pi / 2 * u
    return 12 * u, across * np.cos(angle), across * np.sin(angle)


def hemisphere(u, v):
    """Their hemisphere of radius 10, with a hole of 18 degrees."""
    longitude, latitude = 2 * np.pi * u, np.radians(72) * v
    ring = 10 * np.cos(latitude)
    return ring * np.cos(longitude), ring * np.sin(longitude), 10 * np.sin(latitude)
