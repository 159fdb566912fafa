"""An item's four laws, read from a plain mapping. It shares no code with the package."""

import numpy as np

NAMES = {name: getattr(np, name) for name in ("pi", "exp", "log", "sqrt", "sin", "cos")}


def as_function(law):
    """Python runs the text, which is a test's own."""
    if isinstance(law, str):
        return eval(f"lambda x: (lambda t, age, wait: {law.replace('^', '**')} + 0 * x)(x, x, x)", dict(NAMES))
    parts = [(start, as_function(text)) for start, text in reversed(law)]
    return lambda t: np.select([t >= start for start, _ in parts], [part(np.maximum(t, s)) for s, part in parts])


class Laws:
    def __init__(self, values):
        def given(name, default=0.0):
            return values.get(name, default)

        def law(name, built_in):
            return as_function(values[name]) if name in values else built_in

        def waiting(wait):
            x = given("impatience") * wait
            shape = np.exp(-x) if given("backlog_shape") == "exponential" else 1 / (1 + x)
            return given("backlog_fraction", 1.0) * shape

        td, shape = given("fresh_period"), given("decay_shape", 1.0)
        trend = law(
            "demand_law", lambda t: given("demand") + (given("demand_slope") + given("demand_curvature") * t) * t
        )
        decay = law("decay_law", lambda age: given("decay_rate") * age**shape + given("decay_growth") * age**2 / 2)
        self.demand = (
            (lambda t: np.where(t < td, trend(t), values["aged_demand"])) if "aged_demand" in values else trend
        )
        self.decay = lambda t: decay(np.maximum(t - td, 0))
        self.rented_decay = lambda t: given("rented_decay_rate") * np.maximum(t - td, 0) ** shape
        self.display = lambda t: np.where(t < td, given("stock_effect"), given("aged_stock_effect"))
        self.waiting = law("backlog_law", waiting)
        self.holding = law("holding_law", lambda t: given("holding_cost") + given("holding_cost_slope") * t)
        in_parts = [law for law in (given("demand_law"), given("holding_law")) if isinstance(law, list)]
        self.kinks = sorted({td, *(start for law in in_parts for start, _ in law)} - {0})
