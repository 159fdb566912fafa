"""A buyer's best policy by brute force over alternatives, packs and delivery days. It shares no code with the package.

Every policy that it gives keeps the limits, so its net rate is a floor for the optimum.
"""

from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from support.supplier_terms import alternatives, todays_terms
from support.tabulated_ledger import Ledger, last_within

LEEWAY = 1e-12
PENALTY = 1e30
ENDLESS = 1e9  # horizons


class BruteForce:
    """The search of one item, a mapping whose numbers are in its time unit. `horizon` bounds the dense search of T."""

    ledger_type = Ledger

    def __init__(self, values, horizon=None):
        self.values, self.alternatives = values, list(alternatives(values))
        self.horizon = horizon or self._horizon()
        with np.errstate(all="ignore"):
            self.ledger = self.ledger_type(values | self._decay_from_waste(), self.horizon)

    def _horizon(self):
        def given(name):
            return self.values.get(name, 0.0)

        rate = given("holding_rate") + given("cost_of_capital") + given("interest_charged")
        holding = given("holding_cost") + rate * given("unit_cost")
        orders = [given("current_order"), given("max_stock")]
        for terms in self.alternatives:
            ordering = terms.order_cost + terms.fixed_invoice
            if given("holding_cost") + given("holding_rate") == 0:
                orders.append(terms.most if terms.most < np.inf else 0.0)
            orders += [terms.least, 2 * (2 * ordering * given("demand") / (holding or np.inf)) ** 0.5]
        return 4 * max(max(orders) / given("demand"), given("order_interval"), given("cycle_length"))

    def _decay_from_waste(self):
        if "waste_share" not in self.values:
            return {}

        def excess(rate):
            ledger = self.ledger_type(self.values | {"decay_rate": rate}, self.horizon)
            return self.today(ledger=ledger)["spoiled_share"] - self.values["waste_share"]

        if excess(0.0) >= 0:
            return {"decay_rate": 0.0}
        high = 1 / self.horizon
        while excess(high) < 0:
            high *= 4
        return {"decay_rate": brentq(excess, 0, high, xtol=1e-14 * high, rtol=1e-13)}

    @np.errstate(all="ignore")
    def today(self, quantity=None, ledger=None):
        ledger, quantity = ledger or self.ledger, quantity or self.values["current_order"]
        lasts = last_within(ledger.load, quantity, 0.0, min(ledger.horizon, ledger.given("shelf_life", np.inf)))
        return ledger.at(todays_terms(self.values, quantity), lasts, lasts)

    def violation(self, terms, found):
        """By what share a policy breaks the limits, other than the calendar's."""
        given = self.ledger.given
        pairs = [
            (found["order_quantity"], terms.most),
            (found["T"], self._longest_cycle),
            (found["t1"] + found["safety_stock"] / (self.ledger.demand(0.0) or 1), given("shelf_life", np.inf)),
            (found["peak_stock"], given("max_stock", np.inf)),
            (1 + given("min_fill_rate"), 1 + found["fill_rate"]),
        ]
        return sum(np.maximum(level / np.maximum(limit, 1e-30) - 1, 0) for level, limit in pairs)

    @cached_property
    def _longest_cycle(self):
        return min(self.ledger.given("max_cycle", np.inf), self.ledger.demand_ends)

    @cached_property
    def optima(self):
        """For each alternative, the best policy of each case that has one."""
        with np.errstate(all="ignore"):
            return [self._cases(terms) for terms in self.alternatives]

    def best(self, case=None):
        return best_of(found for cases in self.optima for label, found in cases.items() if case in (None, label))

    def at_cycle(self, terms, T):
        longest = self._longest_stock(terms)
        return None if longest is None else self._at_cycles(terms, 0.0, longest, np.array([T]))

    def _longest_stock(self, terms):
        ledger, safety = self.ledger, self.ledger.safety_stock(terms)
        kept = ledger.given("shelf_life", np.inf) - safety / ledger.demand(0.0)
        room = min(ledger.given("max_stock", np.inf) - safety, terms.most)
        if terms.least > terms.most or min(kept, room) < 0:
            return None
        return float(last_within(ledger.load, min(room, 1e300), 0.0, min(kept, ledger.horizon, self._longest_cycle)))

    def _cases(self, terms):
        ledger, M, longest = self.ledger, terms.paid_after, self._longest_stock(terms)
        if longest is None:
            return {}
        spans = {"3": (0.0, min(M, longest))} if M > 0 else {}
        if longest * (1 + 1e-9) >= M:
            spans["1" if ledger.td >= M else "2"] = (M, max(M, longest))
        cases = {label: self._search(terms, *span) for label, span in spans.items()}
        return {label: found for label, found in cases.items() if found is not None}

    def _search(self, terms, first, last):
        """The best policy with t1 from `first` to `last`."""
        given, ledger = self.ledger.given, self.ledger
        if "cycle_length" in self.values:
            multiple = given("cycle_length") / given("order_interval", given("cycle_length"))
            is_delivery_day = abs(multiple - round(multiple)) < 1e-9 * multiple
            return self._at_cycles(terms, first, last, np.array([given("cycle_length")])) if is_delivery_day else None
        if "order_interval" in self.values:
            step = given("order_interval")
            longest = min(self._longest_cycle, ENDLESS * self.horizon) if ledger.has_shortage else last
            counts = max(1, np.ceil(first / step - 1e-9)), np.floor(longest / step + 1e-9)
            return self._over_counts(lambda n: self._at_cycles(terms, first, last, n * step), *counts)
        if terms.pack is None:
            needs = np.array([[0, terms.least], [terms.least, min(terms.most, 1e300)]]).T
            found = self._between_needs(terms, first, last, *needs)
        else:
            most = ledger.load(last) + ledger.unmet(0.0, min(self.horizon, self._longest_cycle), 0)
            fewest = round(terms.least / terms.pack)
            found = self._over_counts(
                lambda n: self._between_needs(terms, first, last, (n > fewest) * (n - 1) * terms.pack, n * terms.pack),
                fewest,
                min(np.round(terms.most / terms.pack), max(fewest, np.ceil(most / terms.pack))),
            )
        if not ledger.has_shortage or self._longest_cycle <= self.horizon:
            return found
        long_cycles = np.minimum(self.horizon * np.geomspace(1, ENDLESS, 37), self._longest_cycle)
        return best_of([found, self._at_cycles(terms, first, last, long_cycles)])

    def _over_counts(self, search, first, last):
        """Try every whole number. Of too many, try the first few and a spread, then those around the best."""
        most, best = 60 if self.ledger.has_shortage else 2000, None
        while first <= last:
            if last - first < 2 * most:
                return best_of([best, search(np.arange(first, last + 1))])
            counts = np.unique(np.round([*(first + np.arange(most)), *np.geomspace(first, last, most)]))
            found = search(counts)
            if found is None:
                break
            best, row = best_of([best, found]), found["row"]
            first, last = counts[max(row - 1, 0)], counts[min(row + 1, len(counts) - 1)]
        return best

    def _at_cycles(self, terms, first, last, cycles):
        def policies(rows, u, _):
            T = cycles[rows, None, None]
            t1 = np.minimum(first + u * (np.minimum(last, T) - first), T) if self.ledger.has_shortage else T + 0 * u
            return t1, np.where(first * (1 - 1e-9) <= T, T, np.nan) + np.where(t1 <= last * (1 + 1e-9), 0, np.nan)

        return self._zoom(terms, policies, len(cycles), (33 if self.ledger.has_shortage else 1, 1))

    def _between_needs(self, terms, first, last, least, most):
        """Search each range of the need. Its ends are edges of the grid, which so meets them exactly."""
        ledger = self.ledger
        ends = last_within(ledger.load, np.array([least, most]), first, last)[..., None, None]
        if not ledger.has_shortage:
            return self._zoom(
                terms, lambda rows, u, _: [(1 - u) * ends[0, rows] + u * ends[1, rows]] * 2, len(least), (17, 1)
            )

        def policies(rows, u, v):
            t1 = first + u * (ends[1, rows] - first)
            longest = np.minimum(t1 + self.horizon, self._longest_cycle)
            if ledger.given("min_fill_rate"):
                allowed = ledger.tables(terms.paid_after)["sold"](0, t1) * (1 / ledger.given("min_fill_rate") - 1)
                longest = last_within(lambda T: ledger.unmet(t1, T), allowed, t1, longest)
            backlogs = np.array([least[rows], most[rows]])[..., None, None] - ledger.load(t1)
            low, high = last_within(lambda T: ledger.unmet(t1, T, 0), backlogs, t1, longest)
            return t1, low + v**2 * (high - low)

        return self._zoom(terms, policies, len(least), (13, 13))

    def _zoom(self, terms, policies, count, shape):
        """Maximise over the unit square of each row, on ever finer grids that drop the rows left far behind."""
        rows, centres, best = np.arange(count), np.full((2, count), 0.5), (-PENALTY, None)
        shrink = 3 if shape[1] > 1 else 5
        for zoom in range(1 if shape == (1, 1) else round(np.log(1e9) / np.log(shrink))):
            offsets = [np.linspace(-0.5, 0.5, points) / shrink**zoom for points in shape]
            u, v = (np.clip(centre[:, None] + offset, 0, 1) for centre, offset in zip(centres, offsets, strict=True))
            t1, T = policies(rows, u[:, :, None], v[:, None, :])
            found = self.ledger.at(terms, t1, T, rounding=LEEWAY)
            violation = self.violation(terms, found)
            scores = np.where(violation > LEEWAY, -PENALTY * (1 + violation), found["net_rate"])
            scores = np.where(np.isnan(scores), -np.inf, scores)
            i, j = np.unravel_index(scores.reshape(len(rows), -1).argmax(axis=1), shape)
            each = np.arange(len(rows))
            order = np.argsort(-scores[each, i, j])[: max(3, len(rows) // 3) if zoom else None]
            top = order[0], i[order[0]], j[order[0]]
            if scores[top] > best[0]:
                best = scores[top], (rows[top[0]], *(np.broadcast_to(time, scores.shape)[top] for time in (t1, T)))
            rows, centres = rows[order], np.array([u[each, i], v[each, j]])[:, order]
        if best[1] is None:
            return None
        row, t1, T = best[1]
        return self.ledger.at(terms, t1, T) | {"row": row, "terms": terms}


def best_of(policies):
    return max((found for found in policies if found is not None), key=lambda found: found["net_rate"], default=None)
