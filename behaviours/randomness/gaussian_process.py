"""The stationary process behind the paper's non-stationary kernel.

With noise of 0.1 sigma, a home's covariance is Lambda (K_SE + 0.01 I) Lambda. Its draws are therefore
sigma times draws of one standardised process, and that is all that needs sampling and conditioning.
Lags and length scales here are in intervals.
"""

from functools import cache

import numpy as np


def covariance(lags: np.ndarray, length_scale: float, noise: float) -> np.ndarray:
    """The squared-exponential kernel (paper, eq. 7), with the noise variance at lag zero.

    Args:
        lags: In intervals.
        length_scale: The paper's l, in intervals.
        noise: The independent noise's standard deviation, as a share of sigma.

    Returns:
        The covariance at each lag, in units of sigma squared.
    """
    return np.exp(-0.5 * (lags / length_scale) ** 2) + noise**2 * (lags == 0)


def covariance_matrix(sigma: np.ndarray, length_scale: float, noise: float) -> np.ndarray:
    """Lambda (K_SE + noise^2 I) Lambda over a few consecutive intervals (paper, eq. 8), for showing."""
    index = np.arange(len(sigma))
    return np.outer(sigma, sigma) * covariance(index[:, None] - index, length_scale, noise)


@cache
def smoothing_taps(length_scale: float, noise: float, reach: int) -> np.ndarray:
    """The filter that turns white noise into the process: the square root of its spectrum, in time."""
    spectrum = np.fft.fft(
        np.fft.ifftshift(covariance(np.arange(-reach, reach + 1), length_scale, noise))
    ).real
    return np.fft.fftshift(np.fft.ifft(np.sqrt(np.maximum(spectrum, 0))).real)


def sample(white_noise: np.ndarray, length_scale: float, noise: float, reach: int) -> np.ndarray:
    """A draw of the process (paper, eq. 4), made by filtering white noise.

    Args:
        white_noise: Standard normal draws, one an interval.
        length_scale: In intervals.
        noise: As a share of sigma.
        reach: How many intervals the filter reaches each way.

    Returns:
        The draw in units of sigma, `2 * reach` shorter than the white noise.
    """
    return np.convolve(white_noise, smoothing_taps(length_scale, noise, reach), mode="valid")


@cache
def conditional(
    length_scale: float, noise: float, window: int, horizon: int
) -> tuple[np.ndarray, np.ndarray]:
    """The horizon given the last `window` draws (paper, eq. 11), noise included.

    Args:
        length_scale: In intervals.
        noise: As a share of sigma.
        window: How many past intervals are read.
        horizon: How many intervals are forecast.

    Returns:
        The weights, horizon by window, that give its mean; and its standard deviation at each lead, in units
        of sigma.
    """
    past = np.arange(window)
    ahead = window + np.arange(horizon)
    between = covariance(ahead[:, None] - past, length_scale, noise)
    weights = np.linalg.solve(covariance(past[:, None] - past, length_scale, noise), between.T).T
    return weights, np.sqrt(1 + noise**2 - (weights * between).sum(axis=1))
