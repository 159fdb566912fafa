"""`EOQBlock`: exact lot-sizing inside your own Pyomo model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyomo.core import Any as AnySet
from pyomo.core import Block, Expression
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.expr.numvalue import NumericValue
from pyomo.gdp import Disjunct
from pyomo.gdp.disjunct import DisjunctData

from .._errors import InvalidItem, quoted
from .._items.item import cycle_of, declaration_of
from .._items.loading import ItemSource, load
from .._model import quantities
from .._model.alternatives import OWN_TERMS, alternatives, in_words
from .._model.cycle import Policy
from .._model.notation import t1_of
from .._model.parameters import Kind
from .._numerics.memory import garbage_collection_paused
from .._results.describe import without_policy
from .._results.reasons import read_case
from .._results.result import Result
from .builder import formulate
from .diagnostics import illegal_law, ledger_mismatch, on_assumed_bound, outgrown, outside_the_model
from .figures import PACKS, figure_name
from .forms import TEXTBOOK, read_formulation
from .formulation import Formulation, hosted_parameters
from .hosted import parameter_named, range_now, split, variables_in
from .sizing import size
from .textbook.symbols import check_stated

EXPRESSIONS = (
    quantities.STOCKOUT,
    quantities.PEAK_STOCK,
    quantities.ORDER_QUANTITY,
    quantities.AVERAGE_STOCK,
    quantities.PURCHASE_RATE,
    quantities.SALES_RATE,
    quantities.NET_RATE,
    quantities.ORDER_VALUE,
    quantities.UNIT_COST_PAID,
    quantities.PAID_AFTER,
)
_WITH_TERMS = (*EXPRESSIONS, quantities.SURPLUS, quantities.SAFETY_STOCK)
FIGURE_QUANTITIES = {figure_name(each): each for each in (*_WITH_TERMS, PACKS)}
"""Each quantity that a block may have, by its index in `figure`."""


@declare_custom_block(name="EOQBlock")
class EOQBlockData(BlockData):  # type: ignore[misc]
    """One item's decisions, ledger and cases. It has no objective and transforms nothing.

    It takes the arguments of a Pyomo `Block`, so it may be indexed or have a rule, and is empty until `build`.

    Attributes:
        t1, T: The variables: when stock runs out (in `two-level-credit`, when decay starts), and the cycle time.
        stockout_time, order_quantity, peak_stock, average_stock: Expressions, in time and in units.
        purchase_rate, sales_rate: Expressions, in units per time.
        order_value, unit_cost_paid, paid_after: Expressions: what an order and a unit cost, and when that is paid.
        surplus, safety_stock, packs: Expressions of a `general` item; the last only if it comes in packs.
        net_rate: The profit, or minus the cost, per time.
        breakdown: Each line of the ledger per time, by name.

    Example:
        >>> import pyomo.environ as pyo
        >>> m = pyo.ConcreteModel()
        >>> m.milk = EOQBlock()
        >>> m.milk.build("two-price-3")
        >>> m.room = pyo.Constraint(expr=m.milk.peak_stock <= 45)
        >>> m.profit = pyo.Objective(expr=m.milk.net_rate, sense=pyo.maximize)
        >>> results = pyo.SolverFactory("eoq").solve(m)
        >>> m.milk.case, round(m.milk.result().peak_stock, 4)
        ('3', 45.0)
    """

    _formulation: Formulation | None = None

    @garbage_collection_paused()
    def build(
        self,
        item: ItemSource,
        *,
        case: str | None = None,
        formulation: str = "series",
        active: Any = None,
        **parameters: Any,
    ) -> None:
        """Add the item's variables, expressions and cases.

        Args:
            item: An item, or anything that `load` takes.
            case: The label of the one case to allow. By default every case is a disjunct.
            formulation: As in `build_model`. `textbook` takes no `active`, and only plain values for parameters.
            active: A binary variable. At 0, every quantity and rate of the block is 0.
            **parameters: Values in place of the item's own: numbers, or the host's bounded Vars, mutable Params
                or expressions. A law may be a function that uses those, and takes the place of what it replaces.

        Raises:
            InvalidItem: The item, the case or a parameter cannot be used, or no policy is feasible.
            ValueError: The block is already built.
        """
        if self._formulation is not None:
            raise ValueError(f"{self.name} is already built; use a new EOQBlock for another item")
        if not self.parent_component().is_constructed():
            raise ValueError("in an AbstractModel, call build from a rule: EOQBlock(rule=lambda b: b.build(item))")
        formulation = read_formulation(formulation)
        item, hosted = split(load(item), parameters)
        case, switch = read_case(cycle_of(item), case), _switch(active)
        if formulation == TEXTBOOK:
            check_stated(item, [*hosted, *["active"] * (switch is not None)])
        try:
            if hosted:
                self.parameter = Expression(AnySet, initialize=hosted, doc="The host's values for parameters")
            sizing = size(item, hosted_parameters(self), case)
        except InvalidItem:
            self.del_component("parameter")
            raise
        if switch is not None:
            self.switch = Expression(expr=switch, doc="1 while the item is stocked, and 0 otherwise")
        expressions = _WITH_TERMS if declaration_of(item).takes_terms else EXPRESSIONS
        built = formulate(
            self, item, list(sizing.starts), sizing.bounds, expressions, sizing.allowed, [*sizing.offered], formulation
        )
        if built.purchasing is not None:
            built.purchasing.starts = sizing.offered
        self._formulation, built.starts, built.has_optimum = built, sizing.starts, sizing.has_optimum
        built.only_case = case
        self._keep_parameters_legal()
        region, start = next(iter(sizing.starts.items()))
        built.start_at(start.policy, region, start.alternative)
        for rate, level in built.rate_values(start.net_rate, cycle_of(item)):
            rate.set_value(level, skip_validation=True)
        # The start's own rate is the block's, unless the host or the bounds have moved it or quadrature rounds it.
        if hosted or built.purchasing or cycle_of(item).needs_quadrature or not _is_at(built, start.policy):
            built.update_cycle_rate()

    @property
    def case(self) -> str | None:
        """The case that holds at the current values, or None while the block is switched off."""
        return formulation_of(self).case()

    def fix_case(self, case: str) -> None:
        """Allow only this case, until `unfix_case`. Raises `InvalidItem` if the block has no such case."""
        built = formulation_of(self)
        if built.is_linearised:
            raise ValueError(f"{self.name} is linearised; fix its case before eoq.linearize")
        label = read_case(cycle_of(built.item), case)
        names = [name for name, region in built.regions.items() if region.case == label]
        if not names:
            known = ", ".join(sorted({region.case for region in built.regions.values()}))
            raise InvalidItem(f"{self.name} has no case {case}; its cases are: {known}")
        _allow_only(names, built.disjuncts(), built)

    def unfix_case(self) -> None:
        """Let the solver choose the case again."""
        _allow_all(formulation_of(self).disjuncts())

    @property
    def offer(self) -> str | None:
        """The alternative that is taken, in a result's words. None if there is no other, or the block is off."""
        built = formulation_of(self)
        return in_words(built.ledger().cycle)[0] if built.is_on() and cycle_of(built.item).has_alternatives else None

    def fix_offer(self, offer: str) -> None:
        """Allow only this alternative, or those of the offer with this name, until `unfix_offer`.

        Raises `InvalidItem` if the block has no such alternative.
        """
        built = formulation_of(self)
        if built.is_linearised:
            raise ValueError(f"{self.name} is linearised; fix its offer before eoq.linearize")
        if (purchasing := built.purchasing) is None or not cycle_of(built.item).has_alternatives:
            raise InvalidItem(f"{self.name} has no offer to choose: its item has no price_breaks, discount or offers")
        each, words = alternatives(cycle_of(built.item)), purchasing.words
        taken = [position for position in words if words[position] == offer]
        taken = taken or [position for position in words if (each[position].offer_name or OWN_TERMS) == offer]
        if not taken:
            known = "; ".join(map(quoted, words.values()))
            raise InvalidItem(f"{self.name} cannot be bought on {quoted(offer)}; its offers are: {known}")
        names = [name for name, option in purchasing.options.items() if option.position in taken]
        _allow_only(names, purchasing.disjuncts(), built)

    def unfix_offer(self) -> None:
        """Let the solver choose the offer again."""
        if (purchasing := formulation_of(self).purchasing) is not None:
            _allow_all(purchasing.disjuncts())

    def result(self) -> Result:
        """The exact ledger at the block's current values, with a warning if its bounds got in the way.

        The status is `optimal` if `SolverFactory("eoq")` left these values, and `evaluated` otherwise.
        """
        built = formulation_of(self)
        if not built.is_on():
            zeros = dict.fromkeys(("order_quantity", "peak_stock", "peak_backlog", "objective", "net_rate"), 0.0)
            off = without_policy(built.item, built.status(), "The block is switched off.", **zeros)
            return replace(off, breakdown=dict.fromkeys(self.breakdown, 0.0))
        result = built.result()
        found = [check(built) for check in (illegal_law, outside_the_model, outgrown, on_assumed_bound)]
        return replace(result, warnings=[*filter(None, (*found, ledger_mismatch(built, result))), *result.warnings])

    def _keep_parameters_legal(self) -> None:
        for name, expression in hosted_parameters(self).items():
            (low, high), parameter = range_now(expression), parameter_named(name)
            if low < 0 and not parameter.signed and variables_in(expression):
                self.domain[f"{name} >= 0"] = expression >= 0
            if high > 1 and parameter.kind is Kind.SHARE:
                self.domain[f"{name} <= 1"] = expression <= 1
        if self.component("switch") is not None and variables_in(self.switch):
            low, high = range_now(self.switch)
            if low < 0:
                self.domain["active >= 0"] = self.switch >= 0
            if high > 1:
                self.domain["active <= 1"] = self.switch <= 1


if TYPE_CHECKING:
    # declare_custom_block adds the real one. A scalar block is its own data, and an indexed one holds them.
    class EOQBlock(EOQBlockData):
        def __init__(self, *index_sets: Any, **block_arguments: Any) -> None: ...
        def __getitem__(self, index: Any) -> EOQBlockData: ...

else:
    EOQBlock.__doc__ = EOQBlockData.__doc__


def formulation_of(block: EOQBlockData) -> Formulation:
    """A built block as the rest of the package reads it."""
    if block._formulation is None:
        raise ValueError(f"{block.name} is empty; call its build(item) first")
    return block._formulation


def exact_formulation(block: BlockData | None) -> Formulation | None:
    """None unless this is an EOQBlock that is built and not linearised."""
    built = block._formulation if isinstance(block, EOQBlockData) else None
    return None if built is None or built.is_linearised else built


def formulations_in(model: BlockData) -> list[Formulation]:
    """Those of all the built blocks that are active in a model, and not linearised."""
    blocks = model.block_data_objects(active=True, descend_into=(Block, Disjunct))
    return [built for block in blocks if (built := exact_formulation(block))]


def _allow_only(names: Sequence[str], disjuncts: Mapping[str, DisjunctData], built: Formulation) -> None:
    _allow_all(disjuncts)
    # Fixing a disjunct to True would force any disjunct of the host's around it to hold too.
    is_decided = len(names) == 1 and not built.enclosing_disjuncts()
    for name, disjunct in disjuncts.items():
        if name not in names or is_decided:
            disjunct.indicator_var.fix(name in names)


def _allow_all(disjuncts: Mapping[str, DisjunctData]) -> None:
    for disjunct in disjuncts.values():
        if disjunct.active:
            disjunct.indicator_var.unfix()


def _is_at(built: Formulation, policy: Policy) -> bool:
    return (built.block.t1.value, built.block.T.value) == (t1_of(cycle_of(built.item), policy), policy.cycle_time)


def _switch(active: Any) -> Any:
    """The 0-or-1 expression behind `active=`."""
    if active is None or active is True:
        return None
    if hasattr(active, "get_associated_binary"):
        active = active.get_associated_binary()
    if isinstance(active, NumericValue):
        low, high = range_now(active)
        if (low >= 0 and high <= 1) or not active.is_variable_type():
            return active
    elif isinstance(active, (int, float)) and active in (0, 1):
        return int(active)
    raise InvalidItem(f"active must be a binary variable, or 0 or 1; not {quoted(str(active))}")
