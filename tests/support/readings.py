"""A table as it was understood, with all that was said of it."""

import re

from eoq_pyomo._solve.table.catalogue import Catalogue
from eoq_pyomo._solve.table.understood import as_understood
from eoq_pyomo._tables.reading import Table

SHOP = {"order_cost": 50, "unit_cost": 8, "holding_cost": 2, "demand": 1000, "current_order": 100}


class Reading:
    """Of a shop's rows with these columns too, and without those that they are to stand for."""

    def __init__(self, path, renames=None, fill=None):
        table = Table(path, renames, fill)
        self.frame, self.warnings = table.frame(), table.warnings
        self.values, catalogue = as_understood(self.frame), Catalogue(self.frame)
        self.said = " ".join([*self.warnings, *catalogue.ignored_in(0), *catalogue.problems.values()])

    def __getitem__(self, name):
        return self.values[name].tolist() if name in self.values else None

    @property
    def choices(self):
        return list(dict.fromkeys(re.findall(r'--map "(.*?)=(.*?)"', self.said)))
