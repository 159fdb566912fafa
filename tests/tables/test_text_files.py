import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import eoq_pyomo as eoq
from eoq_pyomo._tables.reading import Table

HEADER = "sku,name,model,order_cost,holding_cost,demand,credit_period\n"
ROWS = '007,"Crème, fraîche",two-price,1250.5,0.25,72000,30 days\n010,Rye,general,85,2.875,1200,\n'
CLEAN = HEADER + ROWS
EXPECTED = pd.DataFrame(
    {
        "sku": pd.Series(["007", "010"], dtype=object),
        "name": pd.Series(["Crème, fraîche", "Rye"], dtype=object),
        "model": pd.Series(["two-price", "general"], dtype=object),
        "order_cost": [1250.5, 85.0],
        "holding_cost": [0.25, 2.875],
        "demand": [72000.0, 1200.0],
        "credit_period": pd.Series(["30 days", float("nan")], dtype=object),
    }
)


def separated(delimiter, text=CLEAN):
    return text.replace(",", delimiter).replace(f"Crème{delimiter} ", "Crème, ")


GERMAN = separated(";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": separated("\t"),
    "bars": separated("|"),
    "semicolons": separated(";"),
    "spaces after commas": separated(", "),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1250,5", "1.250,50 €").replace("72000", "72.000").replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1250,5", "1\u202f250,5").replace("72000", "72\xa0000"),
    "thousands commas": CLEAN.replace("1250.5", '"$1,250.50"').replace("72000", '"72,000"'),
    "swiss": CLEAN.replace("1250.5", "CHF 1'250.50").replace(",85,", ",85.-,"),
    "title": 'Catalogue; spring, 2025\n"Exported by ""Stock"""\n\n' + CLEAN,
    "separator line": "sep=;\n" + GERMAN,
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n \n,,,,,,\n") + "\x1a",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "separator after each row": HEADER + ROWS.replace("\n", ",\n"),
    "headings": "sku,NAME, Model ,Order Cost,holding-cost,\u200bDemand*,CreditPeriod\n" + ROWS,
    "units in headings": "sku,name,model,Order cost (€),holding_cost_eur,Demand [units],Credit period (days)\n"
    + ROWS.replace("30 days", "30"),
    "row of units": HEADER + ",,,EUR,EUR/unit,pcs,days\n" + ROWS.replace("30 days", "30"),
    "header again": CLEAN.replace("\n010", f"\n\ufeff{HEADER}010"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it_reads_as_the_clean_one(save, form):
    assert_frame_equal(eoq.read_table(save(SAME[form])), EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(save, encoding):
    assert_frame_equal(eoq.read_table(save(SAME["thousands points"], encoding=encoding)), EXPECTED)


def test_the_contents_decide_the_format(save):
    assert_frame_equal(eoq.read_table(save(SAME["tabs"], "export.xls")), EXPECTED)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(save):
    text = "Title\n\n" + HEADER + '1,"two\nlines",general,1,1,1,\n\n' + "2,x,general,1,1,1,\n" * 1200
    assert Table(save(text)).frame().index.tolist() == [4, *range(6, 1206)]


def test_parts_never_split_a_cell_with_line_breaks(save):
    table = Table(save(HEADER + "".join(f'{n},"a\r\nb\n{n}",general,1,1,1,\n' for n in range(1100))))
    frames = [table.layout.frame(part) for part in table.parts(500)]
    assert [len(frame) for frame in frames] == [500, 500, 100]
    assert pd.concat(frames)["name"].tolist() == [f"a\r\nb\n{n}" for n in range(1100)]


def test_extra_columns_stay_as_typed(save):
    frame = eoq.read_table(save("model,demand,price,sku,,sku,_problem\ngeneral,1,2,1e3,NA\0, 0.50,x\n"))
    assert frame.iloc[0, 3:].to_dict() == {"sku": "1e3", "column_5": "NA\0", "sku_2": " 0.50", "input__problem": "x"}


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("Interest charged (%)", "12", "interest_charged", "12%"),
        ("interest_earned_pct", "4 %", "interest_earned", "4%"),
        ("Demand per week", "100", "demand", "100 per week"),
        ("Decay rate (%/day)", "2%", "decay_rate", "2%/day"),
        ("Decay rate (per day)", "2%", "decay_rate", "2% per day"),
        ("Holding cost (€/unit/month)", "2", "holding_cost", "2/unit/month"),
        ("shelf_life_days", "2 weeks", "shelf_life", "2 weeks"),
    ],
)
def test_a_heading_gives_its_unit_to_bare_numbers(save, heading, cell, name, value):
    assert eoq.read_table(save(f"model,{heading}\ngeneral,{cell}\n"))[name].tolist() == [value]


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("credit_perod", "credit_period"),
        ("Decay", "decay_rate"),
        ("theta", "decay_rate"),
        ("Shelf lfe (hours)", "shelf_life"),
        ("Prise", "price"),
    ],
)
def test_a_column_that_looks_like_a_parameter_gets_a_warning(save, heading, meant):
    with pytest.warns(UserWarning, match=f"did you mean {meant}"):
        assert heading in eoq.read_table(save(f"model,demand,{heading}\ngeneral,1,2\n"))


def test_ordinary_extra_columns_get_no_warning(save):
    extras = "SKU,Supplier,Supplier name,Category,Notes,id,EAN,Description,Lead time,Date,Code,Model number,Unit"
    assert Table(save(f"model,demand,price,{extras}\n")).warnings == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN + "011,Oats,general,85,2\n", "row 4 does not have the header's 7 cells"),
        ("time_unit,week\n" + CLEAN, "'week'.* is above the header"),
        (CLEAN + '1,",general,1,1,1,\n2,",general,1,1,1,\n', "row 4 takes 2 lines"),
    ],
)
def test_doubtful_layouts_get_a_warning(save, text, warning):
    with pytest.warns(UserWarning, match=warning):
        eoq.read_table(save(text))


@pytest.mark.parametrize("row", ["1,Oats,general,1,250,2,100,0.1", "1,Oats,general,1,250,2,100,"])
def test_a_row_that_an_unquoted_comma_has_shifted_is_marked(save, row):
    problems = Table(save(f"{CLEAN}{row}\n")).frame()["_problem"].dropna()
    assert problems.index.tolist() == [4]
    assert "8 cells, and the header 7" in problems[4]


REFUSED = {
    "the table is empty": "\n\n",
    "no header was found.*'Item, Colour'": "Item,Colour\nMilk,2\n",
    "columns 2 and 3, 'Order cost' and 'order_cost', are both order_cost": "model,Order cost,order_cost\n",
    "row 4 is a second header": CLEAN + "sku,name,model,demand,holding_cost,order_cost\n",
    "row 2 opens a quotation mark": HEADER + '1,"Oats,general,1,1,1,\n' + ROWS,
    "row 4 opens a quotation mark": CLEAN + '1,"Oats,general,1,1,1,\n',
    "not a table in UTF-8": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "old .xls workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "row 4 has a cell of over 32,767": CLEAN + "x" * 32_768,
    "row 4 has a cell of over 32,767 characters, which is the limit, or a quot": CLEAN + '"' + "x\n" * 200_000,
    "over 1,000,000 characters": "x," * 600_000,
    "1,007 columns, and the limit is 1,000": "x," * 1000 + CLEAN,
    "row 1 has 1,007 columns": HEADER.rstrip() + ",x" * 1000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_by_name_and_cause(save, message):
    with pytest.raises(eoq.InvalidItem, match=rf"items\.csv: .*{message}"):
        eoq.read_table(save(REFUSED[message]))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(eoq.InvalidItem, match="no such file"):
        eoq.read_table(tmp_path / "absent.csv")
    with pytest.raises(eoq.InvalidItem, match="folder"):
        eoq.read_table(tmp_path)


def test_a_file_that_changes_between_the_passes_is_refused(save):
    table = Table(save(CLEAN))
    save(HEADER)
    with pytest.raises(eoq.InvalidItem, match="changed"):
        table.frame()
