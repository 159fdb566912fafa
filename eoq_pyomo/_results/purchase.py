"""Sentences about a purchase: how much, when, on which terms, and what that gains.

Each takes the item's cycle, or the `chosen_alternative`, and a result with a policy. It gives none where the item
has no such terms.
"""

from __future__ import annotations

from collections.abc import Iterator

from .._model.alternatives import OWN_TERMS, alternatives, in_words, offers
from .._model.cycle import Cycle
from .._model.parameters import DAYS
from .._model.safety import review_period
from .._numerics.tolerances import OPTIMALITY
from .amounts import counted, days, money, number, percent, short
from .fields import ResultFields

WHAT_SAVING_ASSUMES = (
    "A saving is against orders of current_order on the item's own terms, paid in full on the last day, with no "
    "shortage, the safety stock of those terms, and no limit on the order, the cycle or the stock. "
    "saving_from_discount is the part that comes from paying early."
)
"""For a table, whose rows have no room for `gain_over_today`."""


def chosen_alternative(cycle: Cycle, result: ResultFields) -> Cycle:
    each = alternatives(cycle)
    return next((one for one in each if in_words(one) == [result.offer]), each[0])


def whose_terms(offer: Cycle) -> str:
    return "the item's own terms" if offer.offer_name is None else f'the terms of "{offer.offer_name}"'


def ranked_alternatives(result: ResultFields) -> list[tuple[str, ResultFields]]:
    """The chosen one, then the others from best to worst, then those without a policy."""
    return sorted(
        (result.alternatives or {}).items(),
        key=lambda entry: (entry[0] != result.offer, entry[1].net_rate is None, -(entry[1].net_rate or 0.0)),
    )


def order_size(quantity: float, packs: float | None) -> str:
    """Such as "30 packs of 24 (720 units)"."""
    if packs is None:
        return counted(quantity, "unit")
    return f"{counted(packs, 'pack', 3)} of {short(quantity / packs, 6)} ({counted(quantity, 'unit')})"


def how_much(result: ResultFields) -> str:
    figures = vars(result)
    average = "an average of " if result.status == "optimal" and (result.packs or 0) % 1 else ""
    size = order_size(figures["order_quantity"], result.packs)
    return f"Order {average}{size} every {days(figures['T'], result.time_unit)}."


def when_to_order(chosen: Cycle, result: ResultFields) -> Iterator[str]:
    if result.reorder_point is None or not (chosen.lead_time or result.safety_stock):
        return
    unit, review, level = result.time_unit, review_period(chosen), counted(abs(result.reorder_point), "unit")
    if result.reorder_point < 0:
        moment = f"the backlog exceeds what is on order by {level}"
    else:
        moment = f"stock on hand and on order{', less any backlog,' * chosen.allow_shortage} is below {level}"
    spans = [f"a lead time of {days(chosen.lead_time, unit)}"] if chosen.lead_time else []
    spans += [f"the {days(review, unit)} until the next chance"] if review else []
    when = "On an ordering day, reorder if" if review else "Reorder when"
    yield f"{when} {moment}. That allows for {' and '.join(spans)}."
    if result.safety_stock:
        yield (
            f"It includes a safety stock of {counted(result.safety_stock, 'unit')}, for a service level of "
            f"{short(100 * chosen.service_level, 6)}%."
        )


def what_to_pay(cycle: Cycle, chosen: Cycle, result: ResultFields) -> Iterator[str]:
    if not result.unit_cost_paid or result.order_value is None:
        return
    source = f"on {whose_terms(chosen)} " if cycle.offers else ""
    reasons = []
    if chosen.price_from is not None:
        start = f"{chosen.price_from:,.12g} units"
        is_blended = chosen.discount_type == "incremental"
        reasons.append(f"an average, with the break at {start}" if is_blended else f"the price from {start}")
    if chosen.early_discount:
        reasons.append(f"{'less' if reasons else 'after'} {percent(chosen.early_discount)} for paying early")
    price = f"{money(result.unit_cost_paid)} a unit" + (f" ({', '.join(reasons)})" if reasons else "")
    due = _due(result.paid_after, result.time_unit)
    yield f"Buy {source}at {price}. Pay {due}: {money(result.order_value)} an order."


def _due(after: float | None, unit: str) -> str:
    return f"{days(after, unit)} after delivery" if after else "on delivery"


def yearly_rate(discount: float, days_sooner: float) -> float:
    """The simple interest that an early discount pays on the money that it takes."""
    return discount / (1 - discount) * DAYS["year"] / days_sooner


def early_discount(cycle: Cycle, chosen: Cycle) -> Iterator[str]:
    """The discounts of the chosen offer; or, if it has none, of the first that has."""
    having = [each for each in offers(cycle) if each.has_early_discount]
    if not having:
        return
    offer = next((each for each in having if each.offer_name == chosen.offer_name), having[0])
    is_chosen, unit = offer.offer_name == chosen.offer_name, cycle.time_unit
    whose = "" if is_chosen else f" on {whose_terms(offer)}"
    cost = f"{percent(cycle.cost_of_money * DAYS['year'] / DAYS[unit])} a year" if cycle.cost_of_money else "nothing"
    discounts = (offer.payment_terms or ())[:-1]
    for discount, due in discounts:
        sooner, which = offer.credit_period - due, f" of {percent(discount)}" if discounts[1:] else ""
        verdict = "taken" if is_chosen and discount == chosen.early_discount else "not taken"
        yield (
            f"The early discount{which}{whose} is {verdict}: "
            f"{percent(discount)} for paying {days(sooner, unit)} sooner is "
            f"{percent(yearly_rate(discount, sooner * DAYS[unit]))} a year, and money costs {cost}."
        )


def gain_over_next(result: ResultFields) -> Iterator[str]:
    others = [entry for entry in ranked_alternatives(result) if entry[0] != result.offer]
    if not others or result.net_rate is None:
        return
    words, second = others[0]
    if second.net_rate is None:
        if all(other.status == "infeasible" for _, other in others):
            yield "No other alternative keeps the limits."
        return
    name = "the item's own terms" if words == OWN_TERMS else words
    if _is_nothing(gain := result.net_rate - second.net_rate, result):
        yield f"The next alternative ({name}) is as good."
    else:
        yield f"That is {_gain(gain)} per {result.time_unit} better than the next alternative ({name})."


def gain_over_today(cycle: Cycle, result: ResultFields) -> Iterator[str]:
    if result.saving is None or cycle.current_order is None:
        return
    saving, unit = 0.0 if _is_nothing(result.saving, result) else result.saving, result.time_unit
    early = result.saving_from_discount
    yield saving_in_words(saving, saving if early and _is_nothing(early - saving, result) else early, unit)
    assumed = [f"paid in full {_due(cycle.credit_period, unit)}", "with no shortage"]
    assumed += [f"a safety stock of {counted(cycle.safety_stock, 'unit')}"] if cycle.safety_stock else []
    yield (
        f"Today is taken to be orders of {counted(cycle.current_order, 'unit', 6)} on the item's own terms, "
        f"{', '.join(assumed)}{',' * bool(cycle.safety_stock)} and no limit on the order, the cycle or the stock."
    )


def saving_in_words(saving: float, early: float | None, unit: str) -> str:
    if not saving:
        gain = "It saves nothing over today."
    elif saving > 0:
        gain = f"It saves {_gain(saving)} per {unit} over today."
    else:
        gain = f"It is {_gain(saving)} per {unit} worse than today."
    if early and 0 < early <= saving:
        gain += f" Of that, {_gain(early)} comes from paying early."
    elif early:
        gain += f" That includes a {'gain' if early > 0 else 'loss'} of {_gain(early)} from paying early."
    return gain


def _gain(amount: float) -> str:
    return number(abs(amount), 2)


def _is_nothing(gain: float, result: ResultFields) -> bool:
    return abs(gain) <= OPTIMALITY * max(map(abs, result.breakdown.values()), default=0.0)


def implied_decay(cycle: Cycle) -> Iterator[str]:
    if cycle.waste_share is None:
        return
    unit, waste = cycle.time_unit, f"Today's waste of {percent(cycle.waste_share)}"
    if not cycle.decay_rate:
        yield f"{waste} is reached with a decay_rate of 0."
        return
    rate = f"{percent(cycle.decay_rate / DAYS[unit])} a day" if cycle.decay_shape == 1 else short(cycle.decay_rate)
    start = f", once stock is {days(cycle.fresh_period, unit)} old" if cycle.fresh_period else ""
    yield f"{waste} implies a decay_rate of {rate}{start}."
