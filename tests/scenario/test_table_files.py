"""Quotes, headings and times in the tables that users bring."""

import csv
import io
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orbitsim
from orbitsim import InputError
from orbitsim.base.tables import read_rows
from orbitsim.scenario.masks import read_skyline
from orbitsim.scenario.places import read_places
from orbitsim.scenario.series import read_series
from orbitsim.scenario.series_cautions import series_cautions
from orbitsim.scenario.service import Region
from tests.power.test_panels import ONE
from tests.support import START, simulate

pytestmark = pytest.mark.filterwarnings("error")
NEW_YEAR = datetime(2027, 1, 1, tzinfo=UTC)
HALF_HOUR = [(NEW_YEAR, 2), (NEW_YEAR + timedelta(minutes=30), 4)]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return tmp_path / "table.csv"

    return save


def read_regions(path):
    return read_places(path, Region)


@pytest.mark.parametrize(
    ("read", "text", "line"),
    [
        (read_regions, 'lat,lon,name\n52.9,-1.9,"Alpha\n48.1,11.6,Beta\n-33.9,151.2,Gamma\n', 2),
        (read_regions, 'lat,lon,name\n52.9,-1.9,"Alpha\n48.1,11.6,Beta\n-33.9,151.2,Gamma"\n', 2),
        (read_regions, 'name;lat;lon\nA;1;2\n"B;3;4\n"C";5;6\n', 3),
        (read_regions, 'lat,lon,name\n1,2,A\n3,4,"B', 3),
        (read_regions, 'name,site,lat,lon,users\n"A,"a,1,2,3\n', 2),
        (read_series, 'time_s,power_w,note\n0,1,"on\n60,2,off\n', 2),
        (read_skyline, 'az,el,note\n0,10,x\n90,20,"mast\n180,5,x\n', 3),
        (orbitsim.read_elements, 'EPOCH,MEAN_MOTION,OBJECT_NAME\n2026,15,"A\n2026,15,B\n', 2),
    ],
)
def test_an_unclosed_quote_is_refused_at_its_line(saved, read, text, line):
    with pytest.raises(InputError, match=f"line {line}: a quote is opened and not closed"):
        read(saved(text))


def test_quotes_are_plain_text_in_a_tab_separated_file_that_does_not_pair_them(saved):
    text = 'name\tother\tlat\tlon\nAlpha\t"alfa\t52.9\t-1.9\nBeta\tbeta\t48.1\t11.6\nGamma\t"gama\t-33.9\t151.2\n'
    with pytest.warns(match="'other' is not used"):
        found = read_regions(saved(text))
    assert [tuple(one.values()) for one in found] == [
        ("Alpha", 52.9, -1.9),
        ("Beta", 48.1, 11.6),
        ("Gamma", -33.9, 151.2),
    ]


def test_a_quote_in_a_title_hides_nothing(saved):
    assert len(read_regions(saved('"My sites\nlat,lon\n1,2\n3,4\n'))) == 2


@given(st.lists(st.text('ab ,;\t"\n', max_size=8), min_size=1, max_size=4), st.sampled_from(",;\t"))
def test_whatever_a_spreadsheet_quotes_comes_back(notes, separator):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator="\n").writerows(
        [("a", "note", "b"), *((1, note, "x") for note in notes)]
    )
    rows = read_rows(file.getvalue(), "f", lambda keys: keys == ["a", "note", "b"])
    assert [row.cells["note"] for row in rows] == [note.strip() for note in notes]


@pytest.mark.parametrize(
    "header",
    [
        "latitude_degree,longitude_degree,pop",
        "Latitude (degrees),Longitude (degrees),Population (2020)",
        "decimalLatitude,decimalLongitude,POP_MAX",
        "Lat (°N),Lon (°E),Inhabitants",
        "lat_dd,long_dd,pop2020",
    ],
)
def test_headings_of_places(saved, header):
    assert read_regions(saved(f"{header}\n1,2,3000")) == [{"lat_deg": 1, "lon_deg": 2, "population": 3000}]


@pytest.mark.parametrize("header", ["lat_rad,lon_rad", "Lat (°N),Lon (°W)", "geocentric_lat,lon"])
def test_a_heading_that_means_another_angle_is_refused(saved, header):
    with pytest.raises(InputError, match="no header with lat_deg"):
        read_regions(saved(f"{header}\n1,2"))


def test_a_point_of_presence_is_no_population(saved):
    with pytest.warns(match="'pop' is not used"):
        assert read_regions(saved("lat,lon,PoP\n1,2,sea1")) == [{"lat_deg": 1, "lon_deg": 2}]


@pytest.mark.parametrize(
    "text",
    [
        '"Time (UTCG)","Power (W)"\n1 Jan 2027 00:00:00.000,2.000\n1 Jan 2027 00:30:00.000,4.000',
        "time,power_w\n1798761600,2\n1798763400,4",
        "timestamp,Power [mW]\n1798761600000,2000\n1798763400000,4000",
        "unix_time,Heater (watts)\n1798761600,2\n1798763400,4",
        "Date,Time,Power (kW)\n2027-01-01,00:00,0.002\n2027-01-01,0:30:00,0.004",
        "excel_date,power_w\n46388,2\n46388.02083333,4",
        "MJD,power_w\n61406,2\n61406.020833333,4",
        "JD,power_w\n2461406.5,2\n2461406.520833333,4",
    ],
)
def test_ways_to_write_a_time(saved, text):
    assert read_series(saved(text)) == HALF_HOUR


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("time_s,power_w\n1798761600,2\n1798763400,4", "Unix time"),
        ("time,power_w\n46388,2\n46388.02083333,4", "Excel"),
        ("time_d,power_w\n46388,2\n46388.02083333,4", "Excel"),
        ("time,power\n1798761600,2\n1798763400,4", "no unit"),
    ],
)
def test_what_the_heading_does_not_say_is_named(saved, text, named):
    with pytest.warns(match=named):
        assert read_series(saved(text)) == HALF_HOUR


@pytest.mark.parametrize("heading", ["Time (EpSec)", "t (s)", "Elapsed time in seconds", "Sat.ElapsedSecs"])
def test_headings_of_elapsed_time(saved, heading):
    assert read_series(saved(f"{heading},power_w\n0,2\n60,4")) == [(0, 2), (60, 4)]


def test_other_rows_settle_the_order_of_day_and_month(saved):
    def days(*dates):
        rows = "".join(f"{date},1\n" for date in dates)
        return [(time.month, time.day) for time, _ in read_series(saved("time,power_w\n" + rows))]

    assert days("1/2/2027 0:00", "1/13/2027 0:00") == [(1, 2), (1, 13)]
    assert days("1/2/2027 0:00", "13/2/2027 0:00") == [(2, 1), (2, 13)]
    with pytest.warns(match="with the month first"):
        assert days("1/2/2027 23:00", "1/3/2027 0:00") == [(1, 2), (1, 3)]
    with pytest.raises(InputError, match=r"line 2: .* order of day and month"):
        days("1/2/2027 0:00", "1/3/2027 0:00")


def test_a_repeated_time_draws_a_step(saved):
    load = {"series": str(saved("time_s,power_w\n0,2\n1800,2\n1800,4\n3600,4"))}
    run = simulate(ONE, {"power.loads": [load], "time.duration": "1h"})
    assert run["extra_load_w"][:, 0] == pytest.approx([2] * 60 + [4] * 60)
    assert not any("series" in text for text in run.summary["warnings"])


def test_the_newest_row_may_come_first(saved):
    assert read_series(saved("time_s,power_w\n120,3\n60,2\n0,1")) == [(0, 1), (60, 2), (120, 3)]
    with pytest.raises(InputError, match="line 4: the time is earlier"):
        read_series(saved("time_s,power_w\n0,1\n120,3\n60,2"))


def test_times_that_lost_their_seconds_are_not_taken_for_steps(saved):
    with pytest.warns(match="line 3: the next row has the same time"):
        read_series(saved("time_s,power_w\n0,1\n0,2\n0,3\n60,4"))


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ([0, 1, 2, 3, 4, 301, 302, 720], "a row every 1 h, but 2 gaps, the longest of 418 h"),
        ([*range(10), *range(307, 721)], "a row every 1 h, but a gap of 298 h from 2026-05-20T09:00:00Z"),
        ([*range(721), 2000], None),  # after the run
        ([start + on for start in range(0, 800, 24) for on in (0, 0.1)], None),  # a daily schedule
    ],
)
def test_a_gap_in_a_sampled_series_gets_a_warning(hours, expected):
    load = {"series": [[3600 * hour, 2] for hour in hours]}
    time = {"start": START, "duration": "30d"}
    found = series_cautions(orbitsim.Scenario.model_validate({"time": time, "power": {"loads": [load]}}))
    assert [expected in text for text in found] == [True] * bool(expected)
