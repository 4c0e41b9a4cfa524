"""Models that misbehave. Worker processes import this to unpickle them."""

import os
from pathlib import Path

import saltus as sl


class Fatal(sl.LevyHJM):
    """Ends the worker that prices it: once if it can leave a `marker`, and otherwise each time."""

    def __init__(self, curve, driver, volatility, marker, caller):
        super().__init__(curve, driver, volatility)
        self.__dict__.update(marker=marker, caller=caller)

    def _evaluate(self, products, tolerance):
        if os.getpid() != self.caller and not (self.marker and Path(self.marker).exists()):
            if self.marker:
                Path(self.marker).touch()
            os._exit(1)
        return super()._evaluate(products, tolerance)


def fatal(model, marker=None):
    return Fatal(model.curve, model.driver, model.volatility, marker and str(marker), os.getpid())
