"""The default method on loads that no region names, on forces in step, and on tones."""

import numpy as np
import pytest

import vibforce as vf
from reference.evidence import least_squares
from vibforce._structure import cases
from vibforce._structure.cases import add_noise
from vibforce.indicators import relative_error

pytestmark = pytest.mark.filterwarnings("ignore::vibforce.DoubtWarning")


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def solve(transfer, response, method=None):
    return vf.reconstruct(transfer, response, method, threads=1)


def error(forces, reference):
    return np.linalg.norm(forces - reference) / np.linalg.norm(reference)


@pytest.mark.parametrize("snr", [25, 15])
def test_reactions_along_an_edge_need_no_region(snr):
    case = cases.supported_plate()
    forces = [solve(case.transfer, case.noisy(snr, seed)).forces for seed in range(3)]
    # The best published method, told the regions, gives 18 and 26 %.
    assert np.median([relative_error(F, case.forces) for F in forces]) < {25: 0.18, 15: 0.26}[snr]


def test_an_unnamed_load_without_positions_is_doubted():
    case = cases.supported_plate()
    result = solve(np.asarray(case.transfer), case.noisy(25, 0))
    assert {"many_sources", "points_or_load"} & {doubt.code for doubt in result.warnings}


def fine_beam(lines, **chosen):
    steel = vf.Material(young=2.1e11, density=7850, loss_factor=0.01)
    model = vf.beam(length=1, width=0.03, thickness=0.01, elements=40, material=steel)
    return model.points[:, 0], model.transfer(np.linspace(350, 700, lines), **chosen)


@pytest.mark.parametrize("lines", [1, 30])
@pytest.mark.parametrize("with_point", [False, True])
def test_a_pressure_over_the_whole_structure_needs_no_region(lines, with_point):
    x, transfer = fine_beam(lines)
    forces = sum(np.outer(gaussian(k, lines), np.cos(2 * k * x)) for k in range(3))
    forces[:, 13] += 10 * with_point
    result = solve(transfer, add_noise(transfer.predict(forces), 35, 0))
    assert error(result.forces, forces) < 0.15


def test_shapes_that_no_sensor_feels_get_no_force():
    x, transfer = fine_beam(1, sensors=range(0, 41, 4))
    forces = np.sin(np.pi * x)[None] + 0j
    response = add_noise(transfer.predict(forces), 30, 0)
    result = solve(np.asarray(transfer), response, vf.Automatic(vf.Norm(q=2)))
    assert error(result.forces, forces) < 0.3


@pytest.mark.parametrize("with_point", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_load_of_one_shape_is_learned_from_all_lines(seed, with_point):
    x, transfer = fine_beam(30, sensors=range(0, 41, 3))
    shape = np.maximum(1 - ((x - 0.35 - 0.1 * seed) / 0.22) ** 2, 0) * (1 + x)
    forces = np.outer(gaussian(seed, 30), shape)
    forces[:, 37] += 4 * with_point * gaussian(seed + 9, 30)
    result = solve(transfer, add_noise(transfer.predict(forces), 35, seed))
    assert error(result.forces, forces) < 0.15
    assert np.mean((abs(result.forces - forces) <= result.radius(0.95))[forces != 0]) > 0.85


@pytest.mark.parametrize("points", [[14, 22], [8, 19, 33], [10, 11, 30]])
def test_forces_in_step_are_not_taken_for_a_wrong_model(points):
    _, transfer = fine_beam(30, sensors=range(1, 41, 3))
    forces = np.zeros((30, 41), complex)
    forces[:, points] = np.outer(gaussian(0, 30), [1, 0.7, -0.6][: len(points)])
    response = add_noise(transfer.predict(forces), 35, 0)
    result = solve(transfer, response)
    oracle = least_squares(np.asarray(transfer), response, points)
    assert sorted(source.point for source in result.sources) == points
    assert error(result.forces, forces) < error(oracle, forces)
    assert "natural_frequencies" not in result.details


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize("column", [8, 19, 20])
def test_forces_in_step_do_not_depend_on_a_column_s_unit(column, unit):
    _, transfer = fine_beam(30, sensors=range(1, 41, 3))
    forces = np.zeros((30, 41), complex)
    forces[:, [8, 19, 33]] = [1, 0.7, -0.6]
    response = add_noise(transfer.predict(forces), 20, 0)
    scales = np.where(np.arange(41) == column, unit, 1)
    plain, scaled = (solve(np.asarray(transfer) * each, response).forces for each in (1, scales))
    assert error(scaled * scales, plain) < 0.01


def test_identical_columns_share_a_load_without_harm():
    _, transfer = fine_beam(20, sensors=range(0, 41, 4))
    doubled = np.repeat(np.asarray(transfer), 2, axis=2)
    forces = np.zeros((20, 41), complex)
    forces[:, [9, 27]] = gaussian(0, 20)[:, None]
    result = solve(doubled, add_noise(transfer.predict(forces), 35, 0))
    assert error(result.forces.reshape(20, 41, 2).sum(axis=2), forces) < 0.05


def test_tones_at_neighbouring_points_are_right_or_doubted():
    _, transfer = fine_beam(100, sensors=range(0, 41, 2))
    right = 0
    for seed in range(12):
        rng, forces = np.random.default_rng(seed), np.zeros((100, 41), complex)
        for k, point in enumerate(rng.integers(3, 28) + np.array([0, 1, 7])):
            forces[:, point] = 0.02 * gaussian(3 * seed + k, 100)
            forces[rng.choice(100, 3, replace=False), point] = 1
        result = solve(transfer, add_noise(transfer.predict(forces), 20, seed))
        right += error(result.forces, forces) < 0.2
        assert error(result.forces, forces) < 0.5 or result.warnings, seed
    assert right >= 9
