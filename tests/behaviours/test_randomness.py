"""The Gaussian process against dense formulas and sampling, and its calibration against other libraries."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.tsa.stattools import acf

import foible
from foible.agents.homes.censored_normal import censor_at_zero, censored_moments
from foible.agents.homes.outlook import forecast_error
from foible.behaviours.randomness import calibration, gaussian_process
from foible.behaviours.randomness.calibration import remainder_of
from foible.behaviours.randomness.decomposition import remainders


def dense_kernel(sigma, length_scale=2.1):
    index = np.arange(len(sigma))
    stationary = np.exp(-((index[:, None] - index) ** 2) / (2 * length_scale**2))
    return np.diag(sigma) @ stationary @ np.diag(sigma) + np.diag((0.1 * sigma) ** 2)


def randomness(scenario, **changes):
    model = foible.build_model(scenario.update({"behaviours.gp_randomness": changes}))
    return model, next(iter(model.households)).behaviours[-1]


@pytest.mark.parametrize(("minutes", "length_scale"), [(30, 2.1), (60, 1.05)])
def test_draws_have_the_kernels_covariance(small, minutes, length_scale):
    winter = {"period": {"start": "2021-06-02", "end": "2021-08-30", "interval_minutes": minutes}}
    per_day, days = 1440 // minutes, []
    for seed in range(40):
        model, process = randomness(small.update(winter | {"seed": seed, "households.count": 1}))
        days.append(process.draws_kwh[0, model.timeline.steps].reshape(-1, per_day))
    sigma = process.sigma_kwh[0, model.timeline.steps[:per_day]]
    error = (np.cov(np.concatenate(days).T) - dense_kernel(sigma, length_scale)) / np.outer(sigma, sigma)
    assert sigma.max() > 2 * sigma.min() and np.abs(error).max() < 0.08
    assert gaussian_process.covariance_matrix(sigma, length_scale, 0.1) == pytest.approx(
        dense_kernel(sigma, length_scale)
    )


def test_the_windowed_forecast_is_the_dense_conditional(small):
    model, process = randomness(small)
    for _ in range(90):
        model.step()
    now = model.homes.problem.slots.start
    forecast = process.forecast(model.homes.problem)
    kernel = dense_kernel(process.sigma_kwh[2, : now + 48])
    gain = np.linalg.solve(kernel[:now, :now], kernel[:now, now:]).T
    assert forecast.mean_kwh[2] == pytest.approx(gain @ process.draws_kwh[2, :now], abs=1e-7)
    assert forecast.deviation_kwh[2] ** 2 == pytest.approx(
        np.diag(kernel[now:, now:] - gain @ kernel[:now, now:])
    )


@pytest.mark.parametrize(("mean", "deviation"), [(0.1, 0.3), (-0.2, 0.1), (2.0, 0.2)])
def test_censored_moments_match_integration(mean, deviation):
    first, second = (stats.norm(mean, deviation).expect(lambda x, n=n: x**n, lb=0, ub=5) for n in (1, 2))
    assert censored_moments(np.array(mean), np.array(deviation)) == pytest.approx((first, second - first**2))


def test_a_correlation_widens_the_communitys_band():
    forecast = foible.Forecast(np.zeros((4, 1)), np.full((4, 1), 0.1), correlation=0.5)
    _, deviation = forecast_error(np.full((4, 1), 5.0), [(slice(None), forecast)])
    assert deviation**2 == pytest.approx(0.01 * (4 + 12 * 0.5))


def test_a_homes_draws_and_parameters_are_its_own(small):
    (model, few), (other, more) = (
        randomness(small),
        randomness(small.update({"households.count": 6, "period.end": "2021-07-05"})),
    )
    assert np.array_equal(few.draws_kwh, more.draws_kwh[:4, : few.draws_kwh.shape[1]])
    assert (
        list(model.households)[3].parameters
        == list(other.households)[3].parameters
        != list(model.households)[2].parameters
    )
    assert not np.array_equal(few.draws_kwh, randomness(small.update({"seed": 1}))[1].draws_kwh)


def test_the_normality_tests_agree_with_scipy_and_statsmodels():
    samples = np.random.default_rng(0).gamma(np.geomspace(0.7, 40, 200), size=(90, 200))
    kept = calibration.without_outliers(samples)
    columns = [column[np.isfinite(column)] for column in kept.T]
    ks, strict = calibration.normality(kept)
    assert list(ks) == [
        stats.kstest(one, stats.norm(one.mean(), one.std(ddof=1)).cdf).pvalue >= 0.05 for one in columns
    ]
    assert np.mean(strict == [lilliefors(one)[1] >= 0.05 for one in columns]) >= 0.97
    assert 0.2 < strict.mean() < ks.mean() < 1


def test_outliers_lie_beyond_one_and_a_half_interquartile_ranges():
    kept = calibration.without_outliers(np.array([[-4.1, 2, 2, 3, 4, 5, 6, 6, 12]]).T)
    assert np.isnan(kept).ravel().tolist() == [True] + [False] * 8


@pytest.mark.parametrize("length_scale", [0.8, 3.0])
def test_a_known_process_is_recovered(length_scale):
    white = np.random.default_rng(1).standard_normal(48 * 600 + 192)
    series, sigma = gaussian_process.sample(white, length_scale, 0.1, 96), np.linspace(0.1, 0.4, 48)
    assert calibration.autocorrelation(series, 5) == pytest.approx(acf(series, nlags=5), abs=2e-3)
    fit = calibration.fit_home(series.reshape(-1, 48) * sigma, np.zeros(600, int), 1)
    assert fit.sigma_kwh[0] == pytest.approx(sigma, rel=0.14)
    fitted = calibration.fitted_length_scale(fit.autocorrelation[None], 0.5, np.array([0.1]))
    assert fitted[0] == pytest.approx(length_scale, abs=0.15)


def test_the_autocorrelation_of_a_long_series_takes_every_pair_that_has_no_gap():
    rng = np.random.default_rng(4)
    series = np.where(rng.random(20_000) < 0.1, np.nan, rng.normal(0, 1, 20_000))
    products = [np.nanmean(series[lag:] * series[: len(series) - lag]) for lag in range(49)]
    assert calibration.autocorrelation(series, 48) == pytest.approx(products / products[0], abs=1e-13)


def test_homes_fitted_together_get_what_each_would_alone():
    several = np.random.default_rng(5).gamma(1, 1, (60, 3, 24))
    seasons = np.repeat([0, 1, 3], [30, 26, 4])
    together = calibration.fit_home(several, seasons, 4)
    for home in range(3):
        for part, alone in zip(together, calibration.fit_home(several[:, home], seasons, 4), strict=True):
            assert np.array_equal(part[home], alone, equal_nan=True)


def test_mstl_takes_out_the_daily_and_weekly_seasons():
    t = np.arange(48 * 140)
    noise = np.random.default_rng(2).normal(0, 0.05, len(t))
    remainder = remainder_of(1 + 0.5 * np.sin(t * np.pi / 24) + 0.3 * (t // 48 % 7 > 4) + t / 1e4 + noise, 48)
    assert np.corrcoef(remainder, noise)[0, 1] > 0.8 and remainder.std() < 0.05


def test_fitted_length_scales_are_each_homes_own_and_drive_its_forecast(small):
    model, process = randomness(small, fit_length_scale=True)
    model.step()
    scales = [home.parameters["gp_randomness"]["length_scale_half_hours"] for home in model.households]
    relative = process.forecast(model.homes.problem).deviation_kwh[:, 0] / process.sigma_kwh[:, 48]
    assert len(set(scales)) > 1
    assert relative == pytest.approx(
        [gaussian_process.conditional(scale, 0.1, 48, 48)[1][0] for scale in scales]
    )


def test_replay_gives_back_the_metered_history(small):
    model, _ = randomness(small.update({"households.flexibility": 0}), replay=True)
    model.run_model()
    real = model.homes.attributes.inputs.consumption_kwh[:, model.timeline.steps].sum(axis=0)
    flows = model.community()
    assert flows.consumption_kwh.to_numpy() == pytest.approx(real)
    assert np.abs(flows.expected_kwh - real).mean() > 0.1


def test_replay_fits_sigma_on_other_weeks():
    remainder = (
        np.random.default_rng(3).normal(0, 1, (280, 4)) * np.where(np.arange(280) // 7 % 2, 10, 1)[:, None]
    )
    for_even, for_odd = calibration.fit_home(remainder, np.zeros(280, int), 1).other_weeks_sigma_kwh
    assert (for_even.mean(), for_odd.mean()) == pytest.approx((10, 1), rel=0.15)


def test_the_shared_component_gives_the_community_its_real_spread(small):
    year = small.update({"period": {"start": "2021-01-01", "end": "2021-12-31"}, "households.count": 6})
    (model, shared), (_, independent) = randomness(year, shared=True), randomness(year)
    real = calibration.community_remainder(model.homes.attributes.inputs, np.arange(6)).std()
    assert shared.draws_kwh.sum(axis=0).std() == pytest.approx(real, rel=0.04)
    assert independent.draws_kwh.sum(axis=0).std() < 0.9 * real


def test_a_damaged_or_unwritable_cache_costs_only_time(small, tmp_path, monkeypatch):
    one = small.update({"households.count": 1})
    monkeypatch.setenv("FOIBLE_CACHE_DIR", str(tmp_path))
    fresh = randomness(one)[1].draws_kwh
    entries = list(tmp_path.glob("*/*.npz"))
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:100])
    assert len(entries) == 1 and np.array_equal(randomness(one)[1].draws_kwh, fresh)
    monkeypatch.setenv("FOIBLE_CACHE_DIR", str(entries[0]))
    assert np.array_equal(randomness(one)[1].draws_kwh, fresh)


@pytest.mark.parametrize(("days", "per_day"), [(15, 48), (100, 24), (23, 96), (365, 48)])
def test_the_decomposition_is_statsmodels_mstl(days, per_day):
    from statsmodels.tsa.seasonal import MSTL

    use = np.random.default_rng(days).gamma(1, 1, (3, days * per_day))
    quick = {"trend_jump": per_day // 2, "low_pass_jump": per_day // 2, "inner_iter": 2}
    theirs = MSTL(use[1], periods=(per_day, 7 * per_day), stl_kwargs=quick).fit().resid
    ours = remainders(use, per_day)[1]
    assert np.abs(ours - theirs).max() < 1e-10
    assert np.array_equal(ours, remainders(use[1:2], per_day)[0])


def test_the_table_of_censored_moments_is_the_closed_form():
    rng = np.random.default_rng(0)
    mean, deviation = rng.uniform(-1, 3, (100, 48)), rng.choice([1e-15, 0.05, 0.3, 2], (100, 48))
    planned = rng.uniform(0, 2, mean.shape)
    totals, variances = censor_at_zero(planned, mean - planned, deviation)
    first, second = censored_moments(mean, deviation)
    assert np.abs(variances - second).max() < 1e-10
    assert np.abs(totals - np.sum([first - planned, second], axis=1)).max() < 1e-9
