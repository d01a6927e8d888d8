"""The default method: accuracy against oracles, invariance, and honest uncertainty."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vibforce as vf
from reference.evidence import evidence_method, least_squares
from reference.hammer import roving_hammer
from reference.measured import plate_sweep
from reference.public_cases import double_hit, workshop_beam
from vibforce._structure import cases
from vibforce._structure.cases import add_noise
from vibforce.indicators import peak_error, relative_error, squared_error

pytestmark = pytest.mark.filterwarnings("ignore::vibforce.DoubtWarning")

LINES = np.linspace(40, 700, 120)


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def solve(transfer, response, method=None, **options):
    return vf.reconstruct(transfer, response, method, threads=1, **options)


def found(result):
    return sorted(source.point for source in result.sources)


def error(forces, reference):
    return np.sqrt(squared_error(forces, reference))


def load(transfer, spectra):
    forces = np.zeros(transfer.shape[::2], complex)
    for point, spectrum in spectra.items():
        forces[:, point] = spectrum
    return forces, (np.asarray(transfer) @ forces[..., None])[..., 0]


@pytest.fixture(scope="module")
def beam():
    return cases.broadband_beam()


@pytest.fixture(scope="module")
def plate():
    """H of 12 sensors and 63 points."""
    steel = vf.Material(young=2.1e11, density=7850, loss_factor=0.02)
    model = vf.plate(length=0.6, width=0.37, thickness=0.004, elements=(8, 6), material=steel)
    sensors = np.random.default_rng(0).choice(63, 12, replace=False)
    return np.asarray(model.transfer(LINES, "acceleration", sensors=sensors))


@pytest.mark.parametrize(("snr", "limit"), [(35, 0.0085), (25, 0.026), (15, 0.085), (10, 0.17)])
def test_broadband_beam_beats_least_squares_on_the_true_points(beam, snr, limit):
    response = beam.noisy(snr, 0)
    result = solve(beam.transfer, response)
    oracle = least_squares(np.asarray(beam.transfer), response, [0, 12, 20])
    assert result.status == "converged"
    assert found(result) == [0, 12, 20]
    assert not result.warnings
    assert relative_error(result.forces, beam.forces) < min(
        limit, relative_error(oracle, beam.forces)
    )
    assert np.count_nonzero(result.forces.any(axis=0)) == 3
    assert (result.deviation > 0).all()
    truth = np.sqrt(np.mean(np.abs(beam.response) ** 2, axis=1)) * 10 ** (-snr / 20)
    assert np.median(result.details["noise"][:, 0] / truth) == pytest.approx(1, abs=0.05)


def test_agrees_with_the_plain_evidence_method_where_its_assumptions_hold():
    transfer = gaussian(0, 200, 10, 14)
    _, exact = load(transfer, {2: gaussian(1, 200), 9: 0.5 * gaussian(2, 200)})
    response = add_noise(exact, 40, 3)
    assert error(solve(transfer, response).forces, evidence_method(transfer, response)[0]) < 2e-3


SHAPES = {
    "broadband": np.ones(120),
    "rolling-off": 1 / (1 + (LINES / 100) ** 2),
    "resonant": 1 / (1 - (LINES / 300) ** 2 + 0.05j),
    "tonal": np.isin(np.arange(120), [17, 34, 51, 90]).astype(float),
}


@pytest.mark.parametrize("floor", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_spectra_and_noise_models(plate, shape, floor):
    spectra = {point: SHAPES[shape] * gaussian(point, 120) for point in (11, 42)}
    forces, exact = load(plate, spectra)
    level = 0.03 * np.sqrt(np.median(np.abs(exact[exact != 0]) ** 2))
    response = exact + level * gaussian(5, 120, 12) if floor else add_noise(exact, 25, 5)
    result = solve(plate, response)
    assert found(result) == [11, 42]
    oracle = least_squares(plate, response, [11, 42])
    assert error(result.forces, forces) < 1.15 * error(oracle, forces)


def test_three_sensors_find_two_sources(plate):
    transfer = plate[:, :3]
    _, exact = load(transfer, {11: gaussian(0, 120), 42: gaussian(1, 120)})
    assert found(solve(transfer, add_noise(exact, 30, 0))) == [11, 42]


def test_noise_in_the_transfer_does_not_spread_a_force(beam):
    exact = np.asarray(beam.transfer)[::3]
    forces, response = load(exact, {7: gaussian(0, len(exact))})
    size = np.sqrt(np.mean(np.abs(exact) ** 2, axis=(1, 2), keepdims=True))
    measured = exact + 0.05 * size * gaussian(1, *exact.shape)
    result = solve(measured, add_noise(response, 40, 2))
    assert found(result) == [7]
    assert error(result.forces, forces) < 0.04


def test_a_slightly_coarse_mesh_leaves_the_force_alone():
    case = cases.scanned_plate(nodes=(25, 17), frequencies=np.arange(150.0, 450, 5))
    transfer, response = np.asarray(case.transfer), case.noisy(30, 0)
    oracle = least_squares(transfer, response, [case.force_node])
    assert error(solve(transfer, response).forces, case.forces) < error(oracle, case.forces)


def test_hammer_hits_are_located_with_a_measured_transfer():
    transfer, hit = roving_hammer(3, aim=0.01, drift=0.002, snr=40, lines=160)
    points = [13, 26, 44, 57]
    assert [solve(transfer, hit(point)[0]).sources[0].point for point in points] == points


@pytest.mark.parametrize("snr", [25, 15])
def test_regions_on_the_supported_plate(snr):
    case = cases.supported_plate()
    regions = [vf.Norm(0.5, points=case.interior), vf.Norm(2, points=case.edge)]
    forces = [
        solve(case.transfer, case.noisy(snr, k), vf.Automatic(regions)).forces for k in range(5)
    ]
    # The best published method gives 18 and 26 %.
    assert np.median([relative_error(F, case.forces) for F in forces]) < {25: 0.12, 15: 0.19}[snr]
    assert abs(np.median([peak_error(F, case.forces, case.force_node) for F in forces])) < 0.06


def test_point_and_distributed_loads_together_without_regions(beam):
    spread = dict.fromkeys(range(11, 17), 0.4 * gaussian(0, 451))
    forces, exact = load(beam.transfer, {3: gaussian(1, 451), **spread})
    response = add_noise(exact, 25, 0)
    result = solve(beam.transfer, response)
    assert found(result) == [3, *range(11, 17)]
    oracle = least_squares(np.asarray(beam.transfer), response, found(result))
    assert error(result.forces, forces) < 0.2 * error(oracle, forces)


def test_radius_covers_the_truth(plate):
    inside = []
    for seed in range(8):
        forces, exact = load(plate, {11: gaussian(seed, 120), 42: gaussian(seed + 9, 120)})
        result = solve(plate, add_noise(exact, 15 + 3 * seed, seed))
        inside.append((np.abs(result.forces - forces) <= result.radius(0.95))[:, [11, 42]])
    assert 0.93 < np.mean(inside) < 0.97


@pytest.mark.parametrize(("lines", "sensors"), [(1, 12), (8, 3), (120, 3), (120, 12)])
@pytest.mark.parametrize("kind", ["white", "coloured", "real", "windowed"])
def test_noise_alone_yields_no_source(plate, lines, sensors, kind):
    for seed in range(4):
        noise = gaussian(seed, lines, sensors)
        noise = {
            "white": noise,
            "coloured": noise / LINES[:lines, None] ** 2,
            "real": noise.real,
            "windowed": 2 * noise - np.roll(noise, 1, axis=0) - 0.9 * np.roll(noise, -1, axis=0),
        }[kind]
        result = solve(plate[:lines, :sensors], noise)
        assert not result.forces.any()
        assert [doubt.code for doubt in result.warnings] == ["no_source"]


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(-12, 12), st.integers(-12, 12), st.sampled_from([1, 40]))
def test_units_and_order_do_not_matter(plate, seed, transfer_power, response_power, lines):
    rng = np.random.default_rng(seed)
    transfer = plate[60 : 60 + lines]
    _, exact = load(transfer, {k: gaussian(seed + k, lines) for k in rng.choice(63, 2).tolist()})
    response = add_noise(exact, 25, seed)
    plain = solve(transfer, response)
    sensors, points = rng.permutation(12), rng.permutation(63)
    other = solve(
        transfer[:, sensors][:, :, points] * 10.0**transfer_power,
        response[:, sensors] * 10.0**response_power,
    )
    unit = 10.0 ** (transfer_power - response_power)
    tolerance = 1e-6 * np.abs(plain.forces).max()
    np.testing.assert_allclose(other.forces * unit, plain.forces[:, points], atol=tolerance)
    np.testing.assert_allclose(other.deviation * unit, plain.deviation[:, points], rtol=1e-4)


def test_sensors_in_mixed_units(plate):
    forces, exact = load(plate, {11: gaussian(0, 120), 42: gaussian(1, 120)})
    units = np.where(np.arange(12) < 4, 1e3, 1)
    result = solve(plate * units[:, None], add_noise(exact, 30, 0) * units)
    assert found(result) == [11, 42]
    assert error(result.forces, forces) < 0.04


def test_threads_do_not_change_the_answer(beam):
    response = beam.noisy(15, 1)
    one, two = (vf.reconstruct(beam.transfer, response, threads=count) for count in (1, 2))
    np.testing.assert_array_equal(one.forces, two.forces)


@pytest.mark.parametrize("shape", [(1, 8, 5), (30, 8, 5), (30, 4, 4), (1, 1, 1), (50, 1, 1)])
def test_exact_data_with_force_at_every_point(shape):
    transfer = gaussian(0, *shape)
    forces = 1 + 0.3 * gaussian(1, *shape[::2])
    result = solve(transfer, (transfer @ forces[..., None])[..., 0])
    # Without a spare sensor nothing shows that there is no noise.
    assert error(result.forces, forces) < (1e-5 if shape[1] > shape[2] else 0.2)


def test_stated_noise_lets_a_square_system_be_inverted():
    transfer, forces = gaussian(0, 4, 4), 1 + 0.3 * gaussian(1, 4)
    assert error(solve(transfer, transfer @ forces, noise=1e-4).forces, forces) < 1e-5


def test_silent_lines_columns_and_responses(plate):
    transfer = plate.copy()
    transfer[:, :, 5] = transfer[7] = 0
    _, exact = load(transfer, {11: np.arange(120) != 30})
    result = solve(transfer, add_noise(exact, 30, 0))
    assert found(result) == [11]
    assert not result.forces[[7, 30]].any()
    assert np.isfinite(result.deviation).all()
    assert not solve(transfer, 0 * exact).forces.any()


def test_options_are_checked_and_a_short_search_is_reported(plate):
    with pytest.raises(vf.InputError, match="max_iterations"):
        vf.Automatic(max_iterations=0)
    with pytest.raises(vf.InputError, match="prior"):
        vf.Automatic("edge")
    _, exact = load(plate, {11: 1})
    with pytest.raises(vf.InputError, match="point"):
        solve(plate, exact, vf.Automatic(vf.Norm(2, points=[0, 1])))
    assert solve(plate, exact, vf.Automatic(max_iterations=1)).status == "max_iterations"


@pytest.mark.parametrize("kind", ["point_force", "piecewise_linear"])
def test_workshop_beam(data, kind):
    transfer, response, forces = workshop_beam(data, kind)
    results = [solve(transfer, add_noise(response, 30, seed)) for seed in range(5)]
    assert np.median([relative_error(np.abs(r.forces), forces) for r in results]) < 0.03


def test_the_measured_mirror_is_as_good_as_its_inverse_and_doubted(data):
    drive, motion, force, response = (
        np.fft.rfft(np.load(data / f"measured/mirror/{name}_300mV_{part}.npy"), axis=0)[1:3800:4]
        for part in ("train", "test")
        for name in "uy"
    )
    lines = len(drive)
    transfer = motion.reshape(lines, 3, -1) @ np.linalg.pinv(drive.reshape(lines, 3, -1))
    force, response = force[..., 0, 0], response[..., 0, 0]
    result = solve(transfer, response)
    inverse = np.linalg.solve(transfer, response[..., None])[..., 0]
    assert error(result.forces, force) < 1.05 * error(inverse, force)
    covered = np.mean(abs(result.forces - force) <= result.radius(0.95))
    assert covered > 0.85 or "interval_unreliable" in [doubt.code for doubt in result.warnings]


def test_measured_forces_are_as_good_as_least_squares(data):
    pytest.importorskip("h5py")
    for transfer, response, force in (double_hit(data), plate_sweep(data, 2)):
        oracle = least_squares(transfer, response, [0])
        assert error(solve(transfer, response).forces, force) < 1.05 * error(oracle, force)
