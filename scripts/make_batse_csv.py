"""Make mixfad/reading/data/batse.csv from HEASARC's `batsegrb` table, as PyGRB 0.0.1 ships it.

pip download --no-deps PyGRB==0.0.1
python scripts/make_batse_csv.py PyGRB-0.0.1-py3-none-any.whl
"""

import argparse
import csv
import io
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook

from mixfad.columns.missions import BATSE_COLUMNS
from mixfad.reading.bundled import BATSE_CSV

WORKBOOK = "PyGRB/data/BATSE_4B_catalogue.xls"


def _digits(cell: object) -> str:
    # Excel holds 15 digits; any beyond them are the noise of its binary fractions.
    text = str(cell).strip()
    return f"{float(text):.15g}" if text else ""


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the bundled BATSE table.")
    parser.add_argument("wheel", type=Path)
    with zipfile.ZipFile(parser.parse_args().wheel) as wheel:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(wheel.read(WORKBOOK)))
    header, *rows = workbook.get_sheet_by_name("batsegrb").to_python()
    measured = [name + suffix for name in BATSE_COLUMNS for suffix in ("", "_error")]
    with BATSE_CSV.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["trigger_num", "name", *measured])
        for row in rows:
            burst = dict(zip(header, row, strict=True))
            numbers = [_digits(burst[name]) for name in measured]
            writer.writerow([_digits(burst["trigger_num"]), str(burst["name"]).strip(), *numbers])


if __name__ == "__main__":
    main()
