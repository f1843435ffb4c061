"""The checks of doc/cookbook.md."""

import math

import numpy as np
import pytest
from conftest import ROOT
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erf, erfc, i0


def cook(heatwave, name, entries=None, **constants):
    options = [word for name, value in constants.items() for word in ("--constant", f"{name}={value}")]
    return heatwave(entries, *options, file=next((ROOT / "parameter_files").glob(f"*/{name}.prm")))


def test_skin_without_perfusion_stores_the_lasers_energy(heatwave):
    assert cook(heatwave, "skin", w=0).column("stored", "integrals.csv")[-1] == pytest.approx(5e4, rel=1e-5)


def test_a_square_pulse_is_right_between_its_fronts(heatwave):
    tau, speed = 10, math.sqrt(0.45 / 4e6 / 10)

    def step(x, t):
        def impulse(s):
            return math.exp(-s / (2 * tau)) * i0(math.sqrt(max(0, s * s - (x / speed) ** 2)) / (2 * tau))
        return (impulse(t) + quad(impulse, x / speed, t)[0] / tau) * 5e3 / (4e6 * speed) if t > x / speed else 0
    result = cook(heatwave, "square_pulse")
    exact = [37 + step(x, t) - step(x, t - 5) for x, t in zip(result.column("x"), result.column("time"))]
    assert result.column() == pytest.approx(exact, abs=1e-3 * np.ptp(exact))


def test_a_broad_flash_has_parkers_half_time(heatwave):
    result = cook(heatwave, "flash", {"Output/Times": "0.13879*L^2*c/k + pulse/2, 2"}, beam=10, h=0)
    rise = 1 / (3.9e6 * math.pi * 25e-6 * 2e-3)
    assert np.array(result.column()[::3]) - 300 == pytest.approx([rise / 2, rise], abs=5e-4)


def test_photobleaching_at_alpha_1_is_a_spreading_gaussian(heatwave):
    result = cook(heatwave, "photobleaching")
    alpha, t, signal = (np.array(result.column(name, "sweep.csv")) for name in ("alpha", "time", "signal"))
    assert signal[alpha == 1] == pytest.approx(1 - 0.8 * (1 - np.exp(-1 / (1 + 0.8 * t[alpha == 1]))), abs=2e-6)


def test_the_well_follows_theis(heatwave):
    result = cook(heatwave, "well")
    w = np.array(result.column("x")) ** 2 * 2e-4 / (4 * 5e-3 * np.array(result.column("time")))
    logarithms = np.linspace(0, 20, 40001)
    integrand = np.exp(-np.outer(w, np.exp(logarithms)))
    well_function = (integrand.sum(axis=1) - integrand[:, 0] / 2) * logarithms[1]
    assert result.column() == pytest.approx(-0.01 / (4 * np.pi * 5e-3) * well_function, abs=1e-5)


def test_the_ultrasound_pulse_follows_its_dispersion_relation(heatwave):
    t = 4e-8 * np.arange(8192)
    omega = 2 * np.pi * np.fft.rfftfreq(len(t), t[1])
    spectrum = np.fft.rfft(1e5 * np.sin(2e6 * np.pi * t) * np.exp(-(1e6 * t - 4) ** 2))
    exact = np.fft.irfft(spectrum * np.exp(-1j * omega * 0.024 / 1540 / np.sqrt(1 + (2e-10j * omega) ** 0.6)))
    assert cook(heatwave, "ultrasound").column()[2::3] == pytest.approx(exact[:601], abs=20)


def test_the_gold_film_stores_the_absorbed_fluence(heatwave):
    assert cook(heatwave, "gold_film").column("stored", "integrals.csv")[-1] == pytest.approx(10, rel=1e-5)


def test_skin_at_rest_stays_there_and_ages_at_arrhenius_rate(heatwave):
    result = cook(heatwave, "burn", flux=0)
    x, t = (np.array(result.column(name)) for name in ("x", "time"))
    m = math.sqrt(2e3 / 0.45)
    u = 37 - 150 * np.sinh(m * (0.008 - x)) / (0.45 * m * math.cosh(m * 0.008) + 10 * math.sinh(m * 0.008))
    assert result.column() == pytest.approx(u, abs=1e-8) and result.column("hottest") == pytest.approx(u, abs=1e-8)
    assert result.column("damage") == pytest.approx(t * 3.1e98 * np.exp(-6.28e5 / 8.314 / (u + 273.15)), rel=1e-6)


def test_ice_grows_as_neumann_found(heatwave):
    ice, water = 2.2 / 1.9e6, 0.6 / 4.2e6

    def balance(speed):  # The front is at 2 speed sqrt(t).
        return (2.2 * 10 * math.exp(-speed ** 2 / ice) / erf(speed / ice ** 0.5) / (math.pi * ice) ** 0.5
                - 0.6 * 5 * math.exp(-speed ** 2 / water) / erfc(speed / water ** 0.5) / (math.pi * water) ** 0.5
                - 3.3e8 * speed)
    result = cook(heatwave, "freezing")
    front = 2 * brentq(balance, 1e-5, 1e-3) * np.sqrt(result.column("time", "integrals.csv"))
    assert result.column("ice", "integrals.csv") == pytest.approx(front, rel=0.005)


def test_a_turing_pattern_begins_by_its_linear_theory(heatwave):
    entries = {"End time": 4, "Output/Times": 4, "Output/Probes": "0, 0", "Space/Degree": 5}
    result = cook(heatwave, "turing", entries, seed=1e-7)
    exact = np.zeros(2)
    for waves in (20, 26, 18):
        rates, modes = np.linalg.eig([[0.8, 1], [-1.8, -1]] - waves * (math.pi / 24) ** 2 * np.diag([1, 20]))
        # Laplace inversion along a parabola around all poles.
        z = 1 + 1j * np.linspace(-8, 8, 4001)
        s = z ** 2
        factors = [(np.exp(4 * s) * s ** -0.2 / (s ** 0.8 - rate) * z).sum().real * 0.004 / math.pi for rate in rates]
        exact += modes @ (factors * np.linalg.solve(modes, [1e-7, 0]))
    assert [result.column()[0] - 1, result.column("v")[0] - 0.9] == pytest.approx(exact, rel=1e-3)


def test_the_column_gives_back_what_its_data_were_made_with(heatwave):
    fit = cook(heatwave, "column").summary()["fit"]
    assert (np.abs(np.array(fit["values"]) - [0.75, 2e-8]) < 2 * np.array(fit["standard_errors"])).all()


@pytest.mark.parametrize("name, bound", [("fisher", 1e-6), ("breather", 5e-5)])
def test_fronts_and_breathers_keep_their_shape(heatwave, name, bound):
    assert max(cook(heatwave, name).column("error", "line.csv")) < bound


def test_a_plate_that_conducts_well_radiates_as_one_lump(heatwave):
    result = cook(heatwave, "radiating_plate", k=1e6, room=0)
    t = np.array(result.column("time", "integrals.csv"))
    lump = (1300. ** -3 + 3 * 0.8 * 5.670374e-8 * t / (4.5e6 * 0.02)) ** (-1 / 3)
    assert result.column("plate", "integrals.csv") == pytest.approx(lump, rel=2e-6)
