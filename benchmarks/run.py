"""Run the benchmarks: all of them, or those named. Exits 1 if a target is missed."""

import sys

import appraising
import backtests
import earning
import harness
import reading
import screening
import single
import solving
from installs import SkippedError

BENCHMARKS = {
    function.__name__: function
    for function in (
        single.two_rows,
        single.hourly_year,
        single.five_minute_year,
        single.capacities,
        single.typical,
        single.yearly_budget,
        solving.battery,
        solving.ten_years,
        solving.chp,
        solving.chp_one_model,
        solving.ercot_nodes,
        reading.daily_files,
        reading.workbook,
        reading.long_csv,
        backtests.signal_year,
        backtests.threshold_sweep,
        backtests.rolling,
        backtests.trader,
        appraising.appraisal,
        appraising.best_duration,
        earning.earnings,
        screening.screen,
        screening.other_tools,
    )
}


def main():
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"Unknown: {', '.join(unknown)}. The benchmarks are: {', '.join(BENCHMARKS)}.")
    for name in names:
        print(f"{name}: {BENCHMARKS[name].__doc__}", flush=True)
        try:
            BENCHMARKS[name]()
        except SkippedError as reason:
            print(f"  skipped: {reason}")
    sys.exit(1 if harness.misses else 0)


if __name__ == "__main__":
    main()
