"""Rebuild orbitsim/data/gateways/starlink.csv: python tools/make_gateways.py FILE.csv

FILE.csv holds StarPerf's Starlink ground stations, with the columns name, latitude and longitude. A site that has a row
for each of its bands is kept once.
"""

import csv
import sys
from pathlib import Path

from orbitsim.base.tables import write_records

TARGET = Path(__file__).parents[1] / "orbitsim" / "data" / "gateways" / "starlink.csv"

if __name__ == "__main__":
    names: dict[tuple[float, float], str] = {}
    with open(sys.argv[1], encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            names.setdefault((float(row["latitude"]), float(row["longitude"])), row["name"].strip())
    write_records(TARGET, [{"name": name, "lat_deg": lat, "lon_deg": lon} for (lat, lon), name in names.items()])
