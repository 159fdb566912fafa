"""Sentences about a purchase: how much, when, on which terms, and what that gains.

Each takes the item's cycle, or the `chosen_alternative`, and a result with a policy. It gives none where the item
has no such terms.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import log1p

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


def production_run(chosen: Cycle, result: ResultFields) -> Iterator[str]:
    if result.production_time is None:
        return
    figures, unit = vars(result), result.time_unit
    building, peak = days(result.production_time, unit), counted(figures["peak_stock"], "unit")
    if figures["t1"] < figures["T"]:
        run = (figures["order_quantity"] - figures["surplus"]) / chosen.production_rate
        yield (
            f"Each production run lasts {days(run, unit)}: {days(max(run - result.production_time, 0.0), unit)} to "
            f"clear the queue, and then {building} in which stock builds up to {peak}."
        )
    else:
        yield f"Each production run lasts {building}, in which stock builds up to {peak}."
    if result.safety_stock:
        yield _safety_stock(chosen, result.safety_stock)


def _safety_stock(chosen: Cycle, units: float) -> str:
    level = short(100 * chosen.service_level, 6)
    return f"It includes a safety stock of {counted(units, 'unit')}, for a service level of {level}%."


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
        yield _safety_stock(chosen, result.safety_stock)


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
    has_queue = result.t1 != result.T
    due = _due(chosen, result.paid_after, has_queue)
    if share := chosen.deposit_share:
        ahead = _due(chosen, -chosen.deposit_lead, has_queue)
        if share == 1:
            due = ahead
        elif ahead != due:
            due = f"a deposit of {percent(share)} ({money(share * result.order_value)}) {ahead}, and the rest {due}"
    yield f"Buy {source}at {price}. Pay {due}: {money(result.order_value)} an order."


def _due(cycle: Cycle, time: float | None, has_queue: bool = False) -> str:
    """A time, which counts from when stock starts to arrive."""
    event = "delivery" if cycle.production_rate is None else "the queue is cleared" if has_queue else "the run starts"
    if not time:
        return f"{'on' if cycle.production_rate is None else 'when'} {event}"
    return f"{days(abs(time), cycle.time_unit)} {'after' if time > 0 else 'before'} {event}"


def _as_interest(cycle: Cycle, discount: float, sooner: float) -> str:
    """What an early discount pays on the money that it takes, as a rate that compares with the cost of money."""
    on_credit, years = 1 - cycle.deposit_share, sooner * DAYS[cycle.time_unit] / DAYS["year"]
    if discount >= on_credit:
        return "more than all that is paid sooner"
    share = discount / on_credit  # it comes off the deposit too, whose date does not move
    about = "about " if cycle.deposit_share else ""
    if cycle.accounting == "npv":
        return f"{about}{percent(-log1p(-share) / years)} a year, compounded continuously"
    return f"{about}{percent(share / (1 - share) / years)} a year"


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
            f"{percent(discount)} for paying {'the rest ' * bool(cycle.deposit_share)}{days(sooner, unit)} sooner is "
            f"{_as_interest(cycle, discount, sooner)}, and money costs {cost}."
        )


def present_value(cycle: Cycle, result: ResultFields) -> Iterator[str]:
    if cycle.accounting != "npv" or result.objective is None or not cycle.real_rate:
        return
    amount = "cost" if result.sense == "cost" else "income" if result.objective >= 0 else "loss"
    prices = ", in today's prices" if cycle.inflation else ""
    yield (
        f"Under npv, the {amount} per {result.time_unit} is the steady one of equal worth{prices}: its present value "
        f"is {number(abs(result.objective) / cycle.real_rate)}. The ledger's lines are not discounted, and financing "
        "is the balance."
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
    assumed = [
        f"paid in full {_due(cycle, cycle.credit_period)}{' but for the deposit' * bool(cycle.deposit_share)}",
        "with no shortage",
    ]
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
