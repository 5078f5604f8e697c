"""PJM's performance score as it stood until October 2025 (Manual 12)."""

import numpy as np
import pandas as pd

from gridrules.plugin import HOUR, Floats, Regulation, Statement

SAMPLE_S = 10
WINDOW = 300 // SAMPLE_S
PER_HOUR = HOUR // SAMPLE_S
# Of the award. A signal that varies less than this over a window counts as flat.
FLAT = 1e-4


class PerformanceScore(Statement):
    """PJM's hourly performance score: the mean of its correlation, delay and precision scores."""

    def settle(self, regulation: Regulation) -> pd.DataFrame:
        times = np.arange(regulation.times[0], regulation.times[-1] + 1, SAMPLE_S)
        latest = np.searchsorted(regulation.times, times, side="right") - 1
        wanted, given = (
            mw[latest] / regulation.award_mw for mw in (regulation.set_point_mw, regulation.response_mw)
        )
        correlation, delay = (
            np.nanmean(each.reshape(-1, PER_HOUR), axis=1) for each in _best_shift(wanted, given)
        )
        # Ten seconds are allowed for the signal to arrive, so the better of the two alignments counts.
        errors = [
            np.abs(each - wanted).reshape(-1, PER_HOUR).mean(axis=1)
            for each in (given, np.append(given[1:], given[-1]))
        ]
        size = np.maximum(np.abs(wanted).reshape(-1, PER_HOUR).mean(axis=1), FLAT)
        scores = {
            "correlation": correlation,
            "delay": delay,
            "precision": np.clip(1 - np.minimum(*errors) / size, 0, 1),
        }
        return pd.DataFrame({**scores, "score": sum(scores.values()) / 3}, times[::PER_HOUR])


def _best_shift(wanted: Floats, given: Floats) -> tuple[Floats, Floats]:
    """For the five minutes from each sample: the two scores at the delay that gives their highest sum."""
    correlation, delay = np.full(len(wanted), np.nan), np.full(len(wanted), np.nan)
    count = len(wanted) - WINDOW + 1
    correlation[:count] = delay[:count] = 0
    (wanted_mean, wanted_spread, wanted_slope), (given_mean, given_spread, given_slope) = map(
        _moments, (wanted, given)
    )
    for shift in range(WINDOW + 1):
        early, late = slice(count - shift), slice(shift, count)
        covariance = (
            _means(wanted[: len(wanted) - shift] * given[shift:]) - wanted_mean[early] * given_mean[late]
        )
        moves = given_spread[late] > FLAT / 10
        fit = np.where(moves, covariance / np.maximum(wanted_spread[early] * given_spread[late], 1e-300), 0)
        # A flat signal has no correlation, so slopes are compared instead.
        fit = np.clip(
            np.where(wanted_spread[early] < FLAT, 1 - np.abs(wanted_slope[early] - given_slope[late]), fit),
            0,
            1,
        )
        promptness = np.where(fit > 0, 1 - max(0, shift - 1) / WINDOW, 0)
        better = fit + promptness > correlation[early] + delay[early]
        correlation[early][better], delay[early][better] = fit[better], promptness[better]
    return correlation, delay


def _means(values: Floats) -> Floats:
    return np.asarray(np.convolve(values, np.full(WINDOW, 1 / WINDOW), "valid"))


def _moments(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, standard deviation and slope (per window) of each window."""
    mean, centred = _means(values), np.linspace(-0.5, 0.5, WINDOW)
    slope = np.correlate(values, centred / (centred @ centred), "valid")
    return mean, np.sqrt(np.maximum(_means(values**2) - mean**2, 0)), slope
