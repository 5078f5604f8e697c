"""MISO's mileage settlement: equations 1 to 10 of Nguyen et al. (2017)."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from gridrules.plugin import (
    HOUR,
    Floats,
    InputError,
    NonNegative,
    NumberOrSeries,
    Regulation,
    Share,
    Statement,
)

SET_POINT_S, INTERVAL_S = 4, 300
PER_HOUR = HOUR // INTERVAL_S
FAILURES_IN_A_ROW = 4


class MileageStatement(Statement):
    """MISO's settlement by five minutes: mileages, performance tests, true-up and make-whole."""

    capacity_price: NumberOrSeries
    """The regulation clearing price per MW-hour: a constant, or the name of a series in the files."""
    mileage_price: NumberOrSeries
    """The mileage clearing price, per MW moved."""
    capacity_offer: NonNegative = 0
    """The resource's offer for capacity, per MW-hour."""
    mileage_offer: NonNegative = 0
    """The resource's offer for mileage, per MW moved."""
    mileage_per_hour: NonNegative = 7.2
    """The mileage that the clearing price already pays for, per MW of award."""
    pass_score: Share = 0.7
    """The least ratio of actual to desired mileage that passes an interval."""

    def settle(self, regulation: Regulation) -> pd.DataFrame:
        if SET_POINT_S % regulation.step_s:
            raise InputError(
                f"MISO's set points come every {SET_POINT_S} s, which a step of {regulation.step_s} s cannot give."
            )
        every = SET_POINT_S // regulation.step_s
        wanted, given = regulation.set_point_mw[::every], regulation.response_mw[::every]
        # Before the first set point there is nothing to move from.
        wanted_before, given_before = (np.concatenate([each[:1], each[:-1]]) for each in (wanted, given))

        def by_interval(moves: Floats) -> Floats:
            return np.asarray(moves.reshape(-1, INTERVAL_S // SET_POINT_S).sum(axis=1))

        instructed = by_interval(np.abs(wanted - wanted_before))
        desired = by_interval(np.abs(wanted - given_before))
        # One set point on both sides: as printed, equation 5 scores a perfect follower -1.
        actual = desired - by_interval(np.abs(wanted - given))
        target = np.minimum(instructed, desired)
        score = np.divide(actual, desired, out=np.ones(len(desired)), where=desired > 0)
        passed = score >= self.pass_score
        failing = sliding_window_view(~passed.reshape(-1, PER_HOUR), FAILURES_IN_A_ROW, axis=1)
        hour_passed = np.repeat(~np.any(failing.all(axis=2), axis=-1), PER_HOUR)

        mileage_price = regulation.prices(self.mileage_price, INTERVAL_S)
        beyond = target - self.mileage_per_hour / PER_HOUR * regulation.award_mw
        additional, undeployed = np.maximum(beyond, 0), np.maximum(-beyond, 0)
        money = {
            "capacity_payment": regulation.award_mw
            * regulation.prices(self.capacity_price, INTERVAL_S)
            / PER_HOUR,
            "additional_payment": additional * mileage_price * np.where(passed, 1, score),
            "undeployed_charge": -undeployed * mileage_price + 0.0,
            "make_whole": undeployed * np.maximum(mileage_price - self.mileage_offer, 0),
        }
        columns = {
            "offer": self.capacity_offer + self.mileage_per_hour * self.mileage_offer,
            "instructed_mw": instructed,
            "desired_mw": desired,
            "target_mw": target,
            "actual_mw": actual,
            "score": score,
            "passed": passed,
            "hour_passed": hour_passed,
            "additional_mw": additional,
            "undeployed_mw": undeployed,
        }
        amount = np.where(hour_passed, sum(money.values()), 0)
        return pd.DataFrame(
            {**columns, **money, "amount": amount}, regulation.times[:: INTERVAL_S // regulation.step_s]
        )
