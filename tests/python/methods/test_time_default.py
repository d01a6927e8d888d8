import numpy as np
import pytest

import vibforce as vf
from reference import time_domain as reference
from reference.time_domain import TIME_STEP, convolve, error, noisy, pulse, ringing

pytestmark = pytest.mark.filterwarnings("ignore::vibforce.DoubtWarning")

SAMPLES = 900
TAPS = ringing(SAMPLES, 4, 9)
H = vf.ImpulseResponse(TAPS, time_step=TIME_STEP)


def forces_at(**histories):
    forces = np.zeros((SAMPLES, 9))
    for name, history in histories.items():
        forces[:, int(name[1:])] = history
    return forces


def measured(forces, snr=40):
    return noisy(convolve(TAPS, forces), snr, np.random.default_rng(1))


def codes(result):
    return [doubt.code for doubt in result.warnings]


IMPACTS = forces_at(p2=100 * pulse(SAMPLES, 100, 20), p6=-60 * pulse(SAMPLES, 400, 12))


@pytest.mark.parametrize("structure", ["beam", "plate"])
def test_two_impacts_from_a_finer_model(structure):
    for seed in range(2):
        h, x, forces = reference.two_impacts(structure, "velocity", seed, samples=900)
        result = vf.reconstruct(h, x)
        strongest = sorted(result.events, key=lambda event: -abs(event.peak))[:2]
        assert {event.point for event in strongest} == set(np.flatnonzero(forces.any(axis=0)))
        assert error(result.forces, forces) < 0.15


def test_events_tell_where_when_peak_and_impulse():
    result = vf.reconstruct(H, measured(IMPACTS))
    assert (result.status, codes(result)) == ("converged", [])
    found = [(e.point, e.start, e.time, e.end, e.peak, e.impulse) for e in result.events]
    expected = [
        (2, 0.01, 0.011, 0.012, 100, 0.4 / np.pi),
        (6, 0.04, 0.0406, 0.0412, -60, -0.144 / np.pi),
    ]
    assert np.allclose(found, expected, rtol=0.02)
    assert [source.point for source in result.sources] == [2, 6]
    assert np.allclose(sum(source.contribution for source in result.sources), result.fitted)
    inside = np.abs(result.forces - IMPACTS) <= result.radius(0.95)
    assert inside[IMPACTS != 0].mean() > 0.8


@pytest.mark.parametrize("delay", [0, 8])
def test_impacts_at_the_same_time(delay):
    forces = forces_at(p1=100 * pulse(SAMPLES, 100, 20), p5=70 * pulse(SAMPLES, 100 + delay, 16))
    result = vf.reconstruct(H, measured(forces))
    assert error(result.forces, forces) < 0.05
    assert "natural_frequencies" not in result.details


def test_a_rattle_of_many_impacts():
    rng = np.random.default_rng(0)
    forces = np.zeros((SAMPLES, 9))
    for start in range(40, 850, 70):
        forces[:, rng.integers(9)] += rng.uniform(30, 100) * pulse(SAMPLES, start, 10)
    result = vf.reconstruct(H, measured(forces))
    assert len(result.events) == 12
    assert error(result.forces, forces) < 0.1


@pytest.mark.parametrize("name", ["tone", "random", "sweep", "random burst", "tone and impact"])
def test_sustained_forces(name):
    histories = reference.lasting_forces(SAMPLES, np.random.default_rng(2))[name]
    forces = forces_at(**dict(zip(("p3", "p7"), histories, strict=False)))
    result = vf.reconstruct(H, measured(forces))
    assert error(result.forces, forces) < 0.1
    assert len(result.events) == len(histories) - 1


def test_a_step_is_no_train_of_pulses():
    rng = np.random.default_rng(7)
    step = reference.lasting_forces(SAMPLES, rng)["step"]
    h, x, forces = reference.simulate("beam", "velocity", step, rng)
    result = vf.reconstruct(h, x)
    assert len(result.details["impacts"]) == 0
    assert error(result.forces, forces) < 0.05


def test_two_sustained_forces_at_once():
    tone, random = reference.lasting_forces(SAMPLES, np.random.default_rng(2))["tone and random"]
    forces = forces_at(p1=tone, p5=random)
    result = vf.reconstruct(H, measured(forces))
    assert {source.point for source in result.sources} == {1, 5}
    assert error(result.forces, forces) < 0.1
    assert reference.coverage(result, forces) > 0.85


def test_a_free_decay_holds_no_force():
    result = vf.reconstruct(H, measured(forces_at(p2=100 * pulse(SAMPLES, 100, 20)))[250:])
    assert "not_at_rest" in codes(result)
    assert not result.forces.any()


def test_a_weak_tone_beside_an_impact():
    tone = 0.1 * reference.lasting_forces(SAMPLES, np.random.default_rng(2))["tone"][0]
    forces = forces_at(p3=tone, p7=100 * pulse(SAMPLES, 300, 20))
    assert error(vf.reconstruct(H, measured(forces)).forces[:, 3], tone) < 0.2


def test_a_region_carries_a_spread_load():
    tone = reference.lasting_forces(SAMPLES, np.random.default_rng(2))["tone"][0]
    forces = forces_at(**{f"p{point}": tone for point in range(6)})
    spread = vf.Norm(q=2, points=range(6), smoothing=np.diff(np.eye(6), axis=0))
    method = vf.Automatic([spread, vf.Norm(q=0.5, points="rest")])
    assert error(vf.reconstruct(H, measured(forces), method).forces, forces) < 0.2


def test_noise_alone_and_silence_give_no_force():
    result = vf.reconstruct(H, np.random.default_rng(0).normal(size=(SAMPLES, 4)))
    assert (result.sources, result.events, codes(result)) == ((), (), ["no_source"])
    assert not vf.reconstruct(H, np.zeros((SAMPLES, 4))).forces.any()


@pytest.mark.parametrize("part", [0.05, 0.3])
def test_response_that_no_force_can_cause_warns(part):
    x = measured(IMPACTS)
    hum = np.sin(np.outer(np.arange(SAMPLES), [1.3, 1.7, 2.1, 2.5])) * np.hanning(SAMPLES)[:, None]
    result = vf.reconstruct(H, x + part * hum * x.std(axis=0) / hum.std())
    assert "unexplained" in codes(result)
    assert "unexplained" not in codes(vf.reconstruct(H, measured(IMPACTS, snr=10)))


def test_intervals_are_doubted_where_no_sensor_is_spare():
    forces = forces_at(p3=reference.lasting_forces(SAMPLES, np.random.default_rng(2))["random"][0])
    x = measured(forces)
    assert codes(vf.reconstruct(H.select(sensors=[0], points=[3]), x[:, :1])) == [
        "interval_unreliable"
    ]
    assert codes(vf.reconstruct(H.select(sensors=[0, 1], points=[3]), x[:, :2])) == []


def test_a_record_without_noise():
    assert error(vf.reconstruct(H, convolve(TAPS, IMPACTS)).forces, IMPACTS) < 0.005


def test_units_order_and_threads_do_not_matter():
    x, units = measured(IMPACTS), np.array([1e-9, 1, 1e3, 1e9])
    expected = vf.reconstruct(H, x, threads=1).forces
    assert np.array_equal(vf.reconstruct(H, x, threads=2).forces, expected)
    other = vf.ImpulseResponse((1e-6 * TAPS * units[:, None])[:, ::-1, ::-1], time_step=TIME_STEP)
    assert (
        error(1e-6 * vf.reconstruct(other, (x * units)[:, ::-1]).forces[:, ::-1], expected) < 1e-6
    )


def test_a_dead_sensor_is_left_out():
    result = vf.reconstruct(H, measured(IMPACTS) * [1, 0, 1, 1])
    assert [(doubt.code, doubt.sensors) for doubt in result.warnings] == [("sensor_dead", (1,))]
    assert error(result.forces, IMPACTS) < 0.05


def test_an_offset_is_removed():
    x = measured(IMPACTS)
    offsets = x.std() * np.array([3, 0, -0.5, 0])
    result = vf.reconstruct(H, x + offsets)
    assert codes(result) == ["offset"]
    assert np.allclose(result.details["offset"], offsets, atol=0.01 * x.std())
    assert error(result.forces, IMPACTS) < 0.05


@pytest.mark.parametrize("name", ["impacts", "random"])
def test_a_record_that_does_not_start_at_rest(name):
    forces = IMPACTS
    if name == "random":
        forces = forces_at(p3=reference.lasting_forces(SAMPLES, np.random.default_rng(2))[name][0])
    x = measured(forces)[250:]
    result = vf.reconstruct(H, x + 0.3 * x.std())
    assert "not_at_rest" in codes(result)
    assert result.sources[0].point == np.abs(forces[250:]).max(axis=0).argmax()
    # What docs/methods/time-domain.md promises: the offset hides the slow part of the force.
    assert error(result.forces, forces[250:]) < 0.3
    published = vf.reconstruct(H, x[:200], vf.Additive(vf.Norm(q=2), parameter=1e-7))
    assert "not_at_rest" in codes(published)


def test_another_sample_rate():
    forces = forces_at(p4=100 * pulse(SAMPLES, 100, 40, "raised cosine"))
    slower = vf.Response(measured(forces)[::2], time_step=2 * TIME_STEP)
    result = vf.reconstruct(H, slower)
    assert result.layout.time_step == 2 * TIME_STEP
    assert error(result.forces, forces[::2]) < 0.05
    with pytest.raises(vf.InputError, match="above h's Nyquist"):
        vf.reconstruct(H.resample(50 * TIME_STEP), slower)


def test_an_impulse_response_that_ends_too_soon():
    short = vf.ImpulseResponse(TAPS[:200], time_step=TIME_STEP)
    method = vf.Additive(vf.Norm(q=2), parameter=1e-5)
    assert "short_impulse_response" in codes(vf.reconstruct(short, measured(IMPACTS), method))


def test_an_inverse_fft_of_part_of_the_band_is_doubted():
    spectra = np.fft.rfft(TAPS * np.exp(-np.arange(SAMPLES) / 60)[:, None, None], axis=0)
    spectra[np.abs(spectra[:, 0, 0]).argmax() :] = 0
    cut = vf.ImpulseResponse(np.fft.irfft(spectra, axis=0), time_step=TIME_STEP)
    method, response = vf.Additive(vf.Norm(q=2), parameter=1e-3), measured(IMPACTS)
    assert "wrapped_impulse_response" in codes(vf.reconstruct(cut, response, method))
    assert "wrapped_impulse_response" not in codes(vf.reconstruct(H, response, method))


def test_the_measured_double_hit(data):
    h, x, hammer = reference.double_hit(data)
    first, second = vf.reconstruct(h, x[:4000]).events
    assert abs(first.time - 1e-4 * hammer.argmax()) <= 5e-4
    assert abs(second.time - 1e-4 * (450 + hammer[450:].argmax())) <= 5e-4
    assert first.peak == pytest.approx(hammer.max(), rel=0.1)


def test_the_measured_mirror_is_covered_or_doubted(data):
    h, x, drive = reference.mirror(data, "300mV", run=0)
    result = vf.reconstruct(h, x)
    assert error(result.forces, drive) < 0.3
    assert reference.coverage(result, drive) > 0.85 or "interval_unreliable" in codes(result)


def test_the_measured_sweep(data):
    pytest.importorskip("h5py")
    default, _ = reference.sweep_errors(data, held_out=1)
    assert default < 0.2  # the range of least squares over the three repeats ends there
