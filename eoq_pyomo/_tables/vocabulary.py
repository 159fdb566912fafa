"""What people head their columns with. Each pattern matches a heading's words run together, without its units."""

from __future__ import annotations

from .._model.parameters import Kind

_QTY = "(?:qty|quantity|size)"
_COST = "costs?"
_MIN, _MAX = "min(?:imum)?", "max(?:imum)?"
_HOLDING = "(?:inventory|stock)?(?:holding|hold|carrying|carry)"
_SD = "(?:sd|std|stde?v|(?:std|standard)dev(?:iation)?|sigma)"
_DEMAND = "(?:demand|usage|consumption)"
_SHIPPING = "(?:freight|shipping|delivery|carriage)"
_BREAK = "(?:break|tier|discount|bulk|volume|scale)"
_DECAY = "(?:decay|deterioration|spoilage|perish(?:ing|ability)?)"
_WASTE = "(?:waste|wastage|spoilage|spoiled|spoilt)"
_MAKING = "(?:production|manufacturing|variable|procurement)"
_PACK = "(?:case|pack|carton|box|outer|ctn)"

SYNONYMS = {
    "demand": "(?:total|customer)?demand(?:rate)?",
    "order_cost": f"(?:fixed)?(?:order(?:ing)?|reorder(?:ing)?|setup|changeover|po|purchaseorder|replenishment)"
    f"(?:fixed|placement|processing|handling|admin|line|setup)?(?:{_COST}|fee)(?:order|po|line|run|batch|setup)?"
    f"|(?:fixed)?{_COST}(?:to)?(?:place|placing)?(?:an)?(?:order(?:ing)?|orderline|po|setup)",
    "unit_cost": f"(?:unit|item|piece|product){_COST}|{_COST}(?:unit|item|piece|each|price)|cogsunit|unitcogs"
    f"|unit{_MAKING}{_COST}|{_MAKING}{_COST}unit|(?:replacement|wholesale){_COST}"
    f"|(?:moving|weighted)(?:avg|average)(?:unit)?{_COST}|moving(?:avg|average)price"
    f"|(?:purchase|purchasing|purch|buy|buying|(?:supplier|vendor)(?:list)?|acquisition|landed)(?:unit)?(?:{_COST}|price)"
    f"|(?:standard|std|last|avg|average|net)(?:unit|purchase|direct)?{_COST}|lastpurchaseprice",
    "price": "price|(?:selling|sell|sales?|retail|shelf)(?:unit)?price|retail|rrp|msrp|rsp|srp",
    "aged_price": "(?:markdown|clearance|reduced)price",
    "holding_cost": f"(?:{_HOLDING}|storage){_COST}(?:(?:unit)+time)?|{_COST}{_HOLDING}",
    "holding_rate": f"{_HOLDING}(?:{_COST})?(?:rate|factor|ratio)",
    "cost_of_capital": f"(?:weighted(?:avg|average))?{_COST}(?:capital|money|funds)|capital{_COST}rate|wacc",
    "backorder_cost": f"(?:backorder(?:ing)?|backlog(?:ging)?)(?:{_COST}|penalty)",
    "lost_sale_cost": f"lostsales?(?:{_COST}|penalty)|goodwill{_COST}",
    "decay_rate": "(?:decay|deterioration)rate",
    "waste_share": "(?:waste|wastage)(?:rate|share|ratio)",
    "shelf_life": "(?:total)?(?:shelf|storage|product)life|keeps",
    "lead_time": "(?:delivery|replenishment|purchase|purchasing|procurement|order|supply|total|restock(?:ing)?)?"
    "leadtimes?(?:calculation)?|lt|(?:planned)?deliverytime",
    "credit_period": "(?:trade)?credit(?:period|time|length)|tradecredit|(?:permissible|payment)delay|paymentperiod",
    "payment_terms": "(?:payment|pay|pmt|credit|trade)?terms|(?:payment|pay|pmt|credit)term|termspayment",
    "interest_charged": "interest(?:rate)?(?:charged|paid|payable)(?:rate)?",
    "interest_earned": "interest(?:rate)?earned(?:rate)?",
    "min_order": f"moq|{_MIN}(?:order|ord|purchase|buy|lot){_QTY}?|order{_MIN}",
    "max_order": f"{_MAX}(?:order|ord|purchase|buy|lot){_QTY}?|order{_MAX}",
    "pack_size": f"{_PACK}(?:pack)?{_QTY}|{_PACK}(?:pack|count)|(?:std|standard){_PACK}{_QTY}?"
    f"|(?:units|pcs|pieces|items|eaches|qty|quantity){_PACK}"
    f"|(?:(?:re)?order|ordering|purchase|lot|pack){_QTY}?(?:multiples?|increment)|roundingvalue|spq"
    "|(?:std|standard)(?:pkg|package)(?:qty|quantity)?|(?:pkg|package)(?:qty|quantity)",
    "order_interval": "(?:order|review)interval|reviewperiod|timebetweendeliveries"
    "|delivery(?:interval|cycle|frequency|schedule|rhythm|pattern)",
    "demand_sd": f"{_DEMAND}{_SD}|{_SD}{_DEMAND}",
    "service_level": "(?:target|desired|required)?(?:cycle)?servicelevel(?:target)?|csl|servicetarget|targetsl",
    "min_fill_rate": f"(?:{_MIN}|target|required)fillrate|fillratetarget",
    "current_order": f"(?:current|usual|typical|standard|std|normal|existing|present)(?:order|reorder|lot){_QTY}"
    "|currentorder",
    "production_rate": "(?:production|manufacturing)rate",
    "unit_space": "(?:unit|item)(?:space|volume|cube)|cube|cubage|(?:space|volume)(?:unit|item)"
    "|(?:volume|space|size)?cbm",
    "price_breaks": "(?:price|qty|quantity|volume)breaks|pricetiers|(?:qty|quantity|volume)discounts|tieredpricing",
    "break_quantity": f"(?:price)?{_BREAK}(?:break|{_MIN}|from)?(?:qty|quantity|threshold)"
    "|(?:qty|quantity)(?:break|tier)",
    "break_price": f"(?:qty|quantity)?(?:{_BREAK}|discounted)(?:unit)?(?:price|cost)"
    "|(?:price|cost)(?:at)?(?:break|tier)",
    "joint_order_cost": f"(?:joint|major)(?:order(?:ing)?|setup){_COST}",
    "freight": f"(?:freight|carriage|(?:{_SHIPPING}|transport)(?:{_COST}|charges?|fees?))(?:order|delivery|shipment)?",
    "free_freight_over": f"(?:(?:free{_SHIPPING}|{_SHIPPING}free)(?=.)|(?:carriage|freight)(?:pre)?paid)"
    f"(?:over|above|from|at|threshold|limit|{_MIN})?(?:order)?(?:value)?|{_SHIPPING}threshold"
    f"|{_MIN}(?:order)?(?:value)?free{_SHIPPING}",
}
"""Each is read as its name would be."""

IN_SOME_PERIOD = {
    "demand": "(?:total)?(?:usage|consumption|forecast|offtake|requirements?)(?:rate)?"
    f"|demandforecast|(?:forecast(?:ed)?|projected|planned|historic(?:al)?){_DEMAND}"
    "|(?:total|number)?(?:units|qty|quantity|volume|products|items)sold|(?:total)?sales(?:volume|qty|quantity|units)|unitsales"
    "|(?:sales)?velocity|runrate|ratesales?",
    "demand_sd": f"forecast{_SD}|{_SD}forecast",
    "decay_rate": "spoilagerate|perish(?:ing|ability)?rate",
}
"""A bare number under one of these, as under any synonym of a time, is asked about unless its period is given."""

WITH_A_PERIOD = {
    "demand": "units|qty|quantity|volume|sold",
    "lead_time": "(?:delivery)?lead|todeliver|todelivery",
    "shelf_life": "life|expiry|expiration|bestbefore|useby",
    "credit_period": "credit|payment|topay|net",
    "order_interval": "betweendeliveries",
    "decay_rate": _DECAY,
}
"""These mean something only beside a period: "Credit days", "Units per week"."""

WITH_A_PERCENTAGE = {
    "holding_rate": f"(?:{_HOLDING}|storage)(?:{_COST}|charge)?"
    "(?:(?:unit|item)?(?:cost|value)|(?:inventory|stock)(?:value)?|invested)?",
    "cost_of_capital": f"capital(?:{_COST}|charge)",
    "waste_share": _WASTE,
    "service_level": "service|sl",
}

WITH_A_NUMBER = {
    "break_quantity": f"(?:{_MIN}|from)?(?:qty|quantity)",
    "break_price": "(?:unit|pricebreak)?(?:price|cost)",
}
"""As in "Qty 2" and "Price 2", with no other word: "Supplier 2 price" is another supplier's."""

DELIVERY_DAYS = "(?:supplier|vendor)?(?:delivery|deliveries|order|ordering)(?:week)?days?"
"""Matches the whole heading, whose "days" is no unit."""
DELIVERIES = "(?:no|number)?deliveries|deliveryfrequency"
"""Beside "per week", a count of them."""

EITHER_PRICE = "(?:unit|item|product|list|last|avg|average|standard|std)price|price(?:unit|item|each)"
"""The selling price in a table that has the purchase cost, and the other way about."""
AMBIGUOUS = {
    EITHER_PRICE: ("what you pay or what you charge", ("unit_cost", "price")),
    "netprice|wholesaleprice|tradeprice": ("what you pay or what you charge", ("unit_cost", "price")),
    f"{_COST}|cogs": ("the cost of a unit, of an order, or a total", ("unit_cost", "order_cost")),
    f"(?:supplier|vendor)order(?:ing)?{_COST}": ("for an item or a whole order", ("order_cost", "joint_order_cost")),
    "unitvalue|valueunit": ("at cost or at the selling price", ("unit_cost", "price")),
    f"fixed{_COST}": ("the cost of an order or an overhead", ("order_cost",)),
    "(?:total)?sales": ("units or money", ("demand",)),
    "qty|quantity|units": ("demand, stock or an order", ("demand",)),
    "volume": ("demand or the room that a unit takes", ("demand", "unit_space")),
    f"(?:fixed)?(?:order|reorder|lot|batch)(?:{_QTY}|quantities)": (
        "today's order, a pack or a minimum",
        ("current_order", "pack_size", "min_order"),
    ),
    f"(?:supplier|vendor)(?:{_MIN}(?:order|purchase)|order{_MIN})": (
        "units of this item or the value of a whole order",
        ("min_order",),
    ),
    f"{_MIN}(?:qty|quantity)": ("a least order or a least stock", ("min_order",)),
    _PACK: ("the units in a pack or a description", ("pack_size",)),
    f"(?:inner|master){_PACK}{_QTY}?|multiple": ("what is ordered at a time or another pack", ("pack_size",)),
    "interest(?:rate)?": ("one of several rates", ("cost_of_capital", "interest_charged", "holding_rate")),
    f"(?:shortage|stockout)(?:{_COST}|penalty)": (
        "for a unit that waits or one that is lost",
        ("backorder_cost", "lost_sale_cost"),
    ),
    f"{_WASTE}|shrink(?:age)?(?:rate)?": ("a share of what is ordered or another measure of loss", ("waste_share",)),
    _SD: ("that of demand or of something else", ("demand_sd",)),
    f"{_HOLDING}(?:charges?)?": ("money or a share of the unit's cost", ("holding_cost", "holding_rate")),
}
"""What each may be, and the names among which its user can choose."""

_UNIT = "(?:units?|uom|um|u/m|unitofmeasure)"
_SO_MANY = "(?:unit|uom|um|u/m|unitofmeasure|per|unitqty|unitquantity)"
_PURCHASE = "(?:cost|purchase|purch|buy|buying|supplier|vendor)"
UNIT_OF = {
    f"(?:net|list)?(?:price|pricing){_SO_MANY}|(?:priceunit\\(?)?peinh\\)?": ("unit_cost", "price"),
    f"{_PURCHASE}price{_SO_MANY}|(?:purchase)?cost(?:uom|um|u/m|per)": ("unit_cost",),
    f"(?:sell|selling|sales?|retail)price{_SO_MANY}": ("price",),
    f"{_DEMAND}(?:period(?:unit|type)?|per|timeunit)": ("demand",),
    f"(?:(?:supplier|vendor|purchase)?leadtime|lt)(?:{_UNIT}|period)": ("lead_time",),
    f"shelflife(?:{_UNIT}|period)": ("shelf_life",),
}
"""Columns that give each row the unit of another, and whose. These match a whole heading, without its spaces."""
MAY_BE_UNIT_OF = {
    "(?:price|pricing)(?:basis|qty|quantity)": ("unit_cost", "price"),
    "cost(?:basis|qty|quantity|unit)": ("unit_cost",),
    f"(?:{_DEMAND}|sales|forecast|time)?(?:period|bucket)|{_DEMAND}(?:basis|frequency|unit|uom)": ("demand",),
}
"""These are asked about if their cells are units."""
ANY_UNIT = f"per|{_UNIT}"
"""So is this, which may be that of the column before it, or else of demand."""
HAVE_A_UNIT = ("unit_cost", "price", "demand", "lead_time", "shelf_life", "credit_period", "order_interval")
UNIT_OF_MEASURE = (
    "(?:primary|default)?(?:(?:base|stock(?:ing)?|inventory|purch(?:ase|asing)?|order|buy|sales?|selling)"
    "(?:unit|uom|unitofmeasure)|uom|unitofmeasure)"
)
CURRENCY_OF_A_ROW = "(?:(?:supplier|vendor)s?/?|purchase|cost|price)?(?:currency(?:code)?|curr|ccy|crcy)"


def _any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


ABBREVIATIONS = {"dmd": "demand", "ord": "order", "deliv": "delivery", "mult": "multiple"}
ABBREVIATIONS |= {"suppliers": "supplier", "vendors": "vendor"}
JOINING = _any_of("per of in the as a for calendar")
QUALIFIERS = _any_of("avg average mean base current expected est estimated typical last past")
QUALIFIERS |= _any_of("supplier vendor item product")
COUNTS = _any_of("unit units pcs pc piece pieces each ea eaches item items qty quantity")
MEASURES = _any_of("kg kgs lb lbs tonne tonnes ton tons litre litres liter liters gallon gallons cbm")
PACKS = _any_of("case cases pack packs carton cartons box boxes")
UNCLEAR_UNITS = {
    Kind.UNIT_RATE: _any_of("ytd qtd mtd q biweekly bimonthly biannual semimonthly season seasonal k m mn")
    | _any_of("this date")
    | _any_of("jan feb mar apr may jun jul aug sep oct nov dec")
    | _any_of("january february march april june july august september october november december"),
    Kind.DURATION: _any_of("m h wd bus periods"),
    Kind.INTEREST: _any_of("bps ‰"),
    Kind.MONEY_RATE: _any_of("p bps"),
}
"""Words that may be a unit in a heading of this kind, but do not say which."""
