"""The Lévy LIBOR formulas beside each other, and the mixture's simulation beside QuantLib's."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import QuantLib as ql

import saltus as sl
from saltus._data import euro_2002
from timing import Contest, require

CURVE = euro_2002.curve()


def libor_caplets() -> list[Contest]:
    """Kluge's (2005) tables 3.3 and 3.5."""
    tenor, vols = sl.schedule(0, 5, 2), np.linspace(0.2, 0.12, 9).tolist()
    book = sl.Book(sl.Caplet(t, t + 0.5, np.linspace(0.025, 0.07, 10)) for t in tenor[1:-1])

    def pricer(name: Literal["frozen-weights", "frozen-compensator"]) -> Callable[..., Any]:
        return lambda tol=None: sl.LevyLibor(
            CURVE, sl.NIG(1.5, 0, 1.5), tenor, vols, approximation=name
        ).price(book, tol)

    cap = sl.Cap(sl.schedule(0.5, 10, 2), 0.05)

    def hjm_cap() -> Any:
        return sl.LevyHJM(CURVE, sl.NIG(49.0, -5.5, 0.0042), sl.Vasicek(0.05)).price(cap)

    weights, compensator = pricer("frozen-weights"), pricer("frozen-compensator")
    for price, published in ((weights, 7.041e-4), (compensator, 7.054e-4)):
        require(abs(price()[0, 3] - published) < 1.5e-7, "Kluge's caplet at 4%")
        require(np.allclose(price(), price(1e-13), rtol=0, atol=1e-10), "the caplets to 1e-10")
    return [
        Contest("90 Lévy LIBOR caplets, frozen weights", weights, "saltus: the HJM cap", hjm_cap),
        Contest("The same, frozen compensator", compensator, "saltus: frozen weights", weights),
    ]


def mixture_simulation() -> list[Contest]:
    """Both sides take one step a period, and evolve each rate until it fixes."""
    rates, factors, paths, vol, shift = 40, 3, 5000, 0.12, 0.02
    curve, tenor = sl.Curve.flat(0.04), sl.schedule(0, (rates + 1) / 2, 2)
    correlation = sl.ExponentialCorrelation(0.3, 0.1)
    last = sl.Caplet(tenor[-2], tenor[-1], 0.04)

    def model() -> sl.MixtureLMM:
        return sl.MixtureLMM(curve, tenor, [1], [vol], [shift], correlation, factors=factors)

    def ours() -> sl.Valuation:
        return sl.monte_carlo(model(), last, paths, steps_per_year=2, threads=1)

    times = tenor[1:].tolist()
    evolution = ql.EvolutionDescription(times)
    forwards = np.asarray(curve.forward(tenor[1:-1], tenor[2:])).tolist()
    correlations = ql.ExponentialForwardCorrelation(times, 0.3, 0.1)
    market = ql.AbcdVol(
        0, 0, 1, vol, [1.0] * rates, correlations, evolution, factors, forwards, [shift] * rates
    )
    # This evolver works only under the terminal measure.
    evolver = ql.LogNormalFwdRateIpc(
        market, ql.MTBrownianGeneratorFactory(1), ql.terminalMeasure(evolution)
    )

    def theirs(count: int = paths) -> None:
        step = evolver.advanceStep
        for _ in range(count):
            evolver.startNewPath()
            for _ in range(rates):
                step()

    def their_last_rate() -> float:
        theirs(1)
        return float(evolver.currentState().forwardRate(rates - 1))

    exact, simulated = model().price(last), ours()
    require(abs(simulated.price - exact) < 4 * simulated.error, "the simulated caplet")
    payoffs = np.maximum([their_last_rate() - 0.04 for _ in range(4000)], 0)
    payoffs *= 0.5 * curve.discount(tenor[-1])
    require(abs(payoffs.mean() - exact) < 4 * payoffs.std() / 4000**0.5, "the peer's caplet")
    steps = paths * rates * (rates + 1) // 2
    work, name = "Mixture simulation, per rate and step", "QuantLib LogNormalFwdRateIpc"
    return [Contest(work, ours, name, theirs, steps)]
