#!/bin/sh
# Run each main command once, with the eoq-pyomo that is first on PATH. Stops at the first that goes wrong.
set -eu
examples="$(cd "$(dirname "$0")/../examples" && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# expect STATUS TEXT ARGUMENT...
expect() {
  status=$1 text=$2 ended=0
  shift 2
  echo "eoq-pyomo $*"
  eoq-pyomo "$@" >printed 2>&1 || ended=$?
  if [ "$ended" -ne "$status" ] || ! grep -qF -- "$text" printed; then
    cat printed
    echo "Expected exit status $status and \"$text\"; the status was $ended." >&2
    exit 1
  fi
}

expect 0 "--scheduler" batch --help
expect 2 "Missing argument" solve
expect 0 "order_cost" new
mv printed item.toml
expect 0 '"status": "optimal"' solve item.toml --json
expect 0 "loses 6.04 per year" compare two-price-1
expect 0 "proven bound of 296.820" solve two-price-1 --solver scip
expect 0 "Wrote sensitivity.xlsx" sensitivity two-price-1 --parameter price -o sensitivity.xlsx
expect 0 "case 1 gives way to case 2" sweep two-price-1 credit_period --from "30 days" --to "60 days" --steps 1
expect 0 "Wrote report.html" report two-price-1 -o report.html
expect 0 "optimal" batch "$examples/catalogue.csv" -o results.xlsx
python - <<'PYTHON'
import xlsxwriter

with xlsxwriter.Workbook("items.xlsx") as book:
    sheet = book.add_worksheet()
    sheet.write_row("A1", ["model", "order_cost", "unit_cost", "price", "holding_cost", "demand"])
    sheet.write_row("A2", ["general", 20, 1, 2, 1, 1000])
    sheet.write_row("A3", ["general", 5, 1, 2, 1, 1000])
    sheet.write("Z100000", " ")  # a far cell, which is read by another route
PYTHON
expect 0 "2 rows: 2 optimal" batch items.xlsx
expect 0 "1,700.00" portfolio items.xlsx
expect 0 "ipopt-casadi" study two-price-1 --solver ipopt-casadi -o study
expect 0 "The plan saves" plan "$examples/item-master.csv" -o plan.xlsx --max-space 8
expect 0 "The plan saves" plan "$examples/item-master.csv" -o plan.html
expect 0 "exp(theta" model two-price-1 --case 1
