import csv
import io

import openpyxl
import pytest
from support.command import run
from support.readings import SHOP, Reading
from support.workbooks import HEADER, ROW


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append(ROW)
    return book


@pytest.fixture
def saved(book, tmp_path):
    """Saves `book` as it then is, and gives its path."""

    def saved():
        book.save(tmp_path / "items.xlsx")
        return tmp_path / "items.xlsx"

    return saved


@pytest.fixture
def save(tmp_path):
    """Writes text, byte for byte, and gives its path."""

    def save(text, name="items.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return save


@pytest.fixture
def batch():
    """Runs `eoq-pyomo batch`, and parses the rows that it prints."""

    def batch(*arguments):
        ran = run("batch", *arguments)
        ran.rows = list(csv.DictReader(io.StringIO(ran.out, newline="")))
        return ran

    return batch


@pytest.fixture
def classic_items(save):
    """A file of so many classic EOQ items. Row n has the SKU n, and its best order is n + 10 units."""

    def classic_items(count):
        rows = (f"{n:06},partial-backlog,{(n + 10) ** 2 / 1000},1,2,1000\n" for n in range(count))
        return save("sku,model,order_cost,unit_cost,holding_cost,demand\n" + "".join(rows))

    return classic_items


@pytest.fixture
def read(save):
    def read(columns, without="", renames=None, fill=None, delimiter=","):
        shop = {name: [value] for name, value in SHOP.items() if name not in without.split()}
        columns = shop | {heading: cells if isinstance(cells, list) else [cells] for heading, cells in columns.items()}
        count, text = max(map(len, columns.values())), io.StringIO()
        rows = zip(*(cells * (count // len(cells)) for cells in columns.values()), strict=True)
        csv.writer(text, delimiter=delimiter).writerows([columns, *rows])
        return Reading(save(text.getvalue()), renames, fill)

    return read
