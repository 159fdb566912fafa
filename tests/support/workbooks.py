"""One item as a workbook's rows, and a way to change what a library wrote."""

from zipfile import ZIP_DEFLATED, ZipFile

HEADER = ["sku", "model", "order_cost", "unit_cost", "holding_cost", "demand", "credit_period", "interest_charged"]
ROW = ["A", "partial-backlog", 250, 15, 2, 1000, 0.1, 0.12]


def rewrite(path, change, part="worksheets/"):
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, change(data) if part in name else data)
    return path
