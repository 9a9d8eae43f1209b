"""Prices and their error estimates against independent references.

python -m tests.trials.accuracy [vanillas] [grids] [marks]
"""

import sys

from pricing.models import MODELS
from tests.support.sweeps import trials
from tests.support.verdict import Verdict
from tests.trials import accuracy_grids, accuracy_marks
from tests.trials.extremes_bounds import is_doubted

MODELS_DRAWN, TRADES_DRAWN, SURFACES_DRAWN = 400, 175, 200
MARK_TOLERANCE = 1e-8  # of spot
SEED = 2012


def vanillas(verdict: Verdict) -> None:
    print("| model | prices | worst error, default | worst error, FFT | grids filled by FFT | errors over estimate |")
    print("|---|---|---|---|---|---|")
    for name in MODELS:
        by_default, by_fft = zip(*trials(name, MODELS_DRAWN, SEED), strict=True)
        prices = sum(len(trial.prices) for trial in by_default)
        worst = " | ".join(f"{max(trial.errors.max() for trial in found):.1e}" for found in (by_default, by_fft))
        filled = sum(trial.engine == "fft" for trial in by_fft) / MODELS_DRAWN
        over = sum(int((trial.errors > trial.estimates).sum()) for trial in by_default + by_fft)
        print(f"| `{name}` | {prices} | {worst} | {filled:.0%} | {over} |", flush=True)
        if over:
            verdict.faults.append(f"{over} prices under {name} are further off than their error estimates")


def grids(verdict: Verdict) -> None:
    print("| trades | engine | against | priced | worst error | worst, as a share of its estimate | doubted |")
    print("|---|---|---|---|---|---|---|")
    for sweep in accuracy_grids.SWEEPS:
        (trades, engine, against), found = sweep, list(accuracy_grids.misses(sweep, TRADES_DRAWN, SEED))
        trusted = [each for each in found if not is_doubted(each.warnings)]
        worst, share = max(each.error for each in trusted), max(each.error / each.estimate for each in trusted)
        figures = f"{len(found)} | {worst:.1e} | {share:.2f} | {len(found) - len(trusted)}"
        print(f"| {trades} | `{engine}` | {against} | {figures} |", flush=True)
        if over := sum(each.error > each.estimate for each in trusted):
            verdict.faults.append(f"{trades} by {engine}: {over} are further off than their error estimates")


def marks(verdict: Verdict) -> None:
    surfaces = list(accuracy_marks.errors(SURFACES_DRAWN, SEED))
    worst = max(map(max, surfaces))
    print(f"{sum(map(len, surfaces)):,} marks on {len(surfaces)} surfaces are returned within {worst:.1e}")
    if worst > MARK_TOLERANCE:
        verdict.faults.append(f"a surface misses a mark by {worst:.1e}")


def main(*names: str) -> None:
    verdict = Verdict(figures=["Errors are shares of spot, and include the reference's own."])
    for part in (vanillas, grids, marks):
        if part.__name__ in names or not names:
            part(verdict)
            print()
    verdict.conclude()


if __name__ == "__main__":
    main(*sys.argv[1:])
