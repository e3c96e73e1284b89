import json
import re
import shutil
import subprocess
import sys

import pytest

import orbitsim
from orbitsim.base.files import bundled
from orbitsim.cli.main import main
from tests.support import DATA, assert_same_data, command


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["orbitsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return call


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run starlink --set power.solar_ww=3", "unknown key power.solar_ww. Did you mean 'solar_w'?"),
        ("run starlink --set service.min_elevation_deg=95", "min_elevation_deg is 95. It should be less than 90"),
        ("run starlink --set constellation.elements=absent.tle", "absent.tle: no such element file. Check the path"),
        ("run starlink --set constellation.elements=empty", "empty: the file is empty. Download it again"),
        ("run starlink --set constellation.altitude_km=900", "1310 satellites at inclination_deg = [53.21, 53.24]"),
        ("run starlink --set control.policy=lyapunow", "Did you mean 'lyapunov'?"),
        ("run starlnk", "Did you mean 'starlink'?"),
        ("run starlink --set seed", "not KEY=VALUE"),
        ("run paper-nominal --out empty", "is a file"),
        ("eclipses oneweb", "--duration"),
        ("eclipses oneweb --duration 1d --propagation kept", "'sgp4', 'station-kept' or 'decay'"),
        ("solve empty", "empty"),
        ("sweep paper-nominal --vary control.w=1,2", "unknown key control.w"),
        ("passes paper-nominal", "no orbits"),
        ("passes fixed-cluster", "service.mode=handover"),
        ("passes eclipse-year", "no regions"),
        ("passes oneweb --csv empty", "--overwrite"),
        ("passes oneweb --csv .", "is a folder"),
        ("links .", "holds no run.h5"),
        ("report .", "holds no run.h5"),
        ("tle select oneweb --altitude-km high", "LOW,HIGH"),
        ("tle select oneweb --inclination-deg 87,9", "such as 53.2"),
        ("tle select oneweb --out all.xml", "does not write that format"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_the_mend(cli, tmp_path, arguments, message):
    (tmp_path / "empty").touch()
    code, out, errors = cli(*arguments.split())
    assert (code, out) == (2, "") and message in errors


def test_json_is_alone_on_stdout_and_results_are_not_overwritten(cli, tmp_path):
    code, out, errors = cli("run", "paper-stressed", "--json", "--set", "power.solar_w=0")
    assert code == 0 and json.loads(out)["floor_violations"] > 0 and errors.startswith("warning: A battery ended")
    assert "outputs/paper-stressed-2" in cli("run", "paper-stressed")[1]
    assert cli("run", "paper-nominal", "--out", "outputs/paper-stressed")[0] == 2
    assert cli("eclipses", "iridium-next", "--duration", "1h", "--out", "outputs/paper-stressed")[0] == 2
    assert json.loads((tmp_path / "outputs/paper-stressed/summary.json").read_text()) == json.loads(out)
    assert cli("run", "paper-nominal", "--out", "outputs/paper-stressed", "--overwrite")[0] == 0


def test_a_sweep_keeps_lists_whole_and_names_a_key_without_effect(cli):
    varied = "--vary", "link.shares=[0.2,0.4,0.4],equal", "--vary", "service.radius_km=10,20"
    code, out, errors = cli("sweep", "paper-nominal", *varied, "--workers", 1, "--json")
    assert code == 0 and [row["link.shares"] for row in json.loads(out)] == [[0.2, 0.4, 0.4]] * 2 + ["equal"] * 2
    assert "service.radius_km changed no metric" in errors and "link.shares" not in errors


def test_intervals_never_replace_the_input(cli, tmp_path):
    cli("tle", "select", "iridium-next", "--out", "sets.csv")
    assert cli("eclipses", "sets.csv", "--duration", "1h", "--csv", "sets.csv", "--overwrite")[0] == 2
    assert len(orbitsim.read_elements(tmp_path / "sets.csv")) == 80


def test_passes_and_links_write_their_columns_and_never_replace_the_input(cli, tmp_path):
    for name in ("scenario.toml", "run.h5", "sweep.h5"):
        shutil.copyfile(DATA / "format-1" / name, tmp_path / name)
    headers = {
        "passes scenario.toml": "satellite,region,rise,culmination,set,max_elevation_deg,duration_s,"
        "rise_azimuth_deg,set_azimuth_deg",
        "links run.h5": "time,region,user,satellite,range_km,azimuth_deg,elevation_deg,"
        "doppler_hz,delay_ms,path_loss_db",
    }
    for arguments, header in headers.items():
        code, out, _ = cli(*arguments.split(), "--csv", "a.csv", "--overwrite")
        lines = (tmp_path / "a.csv").read_text().splitlines()
        assert code == 0 and lines[0] == header and f"Wrote {len(lines) - 1} row" in out
        shown = cli(*arguments.split())[1].splitlines()
        printed = next(line for line in shown if line[:1].isdigit()).split()  # headings may take several lines
        written = lines[1].split(",")
        assert [cell.rstrip("0") for cell in printed] == [cell.rstrip("0") for cell in written]
        assert cli(*arguments.split(), "--csv", arguments.split()[1], "--overwrite")[0] == 2
    cli("passes", "scenario.toml", "--names", "--csv", "named.csv")
    assert (tmp_path / "named.csv").read_text().splitlines()[-1].split(",")[6:8] == ["WALKER-03-01", "Quito"]
    assert "only a run has links" in cli("links", "sweep.h5")[2]
    cli("run", "scenario.toml", "--set", "output.detail=daily", "--out", "daily")
    assert "--set output.detail=full" in cli("links", "daily")[2]


def test_help_cuts_no_command_s_summary_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for group in ([], ["tle"]):
        assert "..." not in cli(*group, "--help")[1].partition("Commands:")[2]


def test_init_lists_the_bundled_scenarios_and_writes_a_short_or_a_full_one(cli, tmp_path):
    names, listed = bundled("scenarios", ".toml"), cli("init", "--list")[1].splitlines()
    assert [line.split()[0] for line in listed] == sorted(names) and not list(tmp_path.iterdir())
    assert all(line.endswith(".") and len(line.split()) > 4 for line in listed)
    assert any(re.fullmatch(r" *oneweb +A day of the real OneWeb .*, serving 50 regions.", line) for line in listed)
    assert set(listed) < set(cli("init")[1].splitlines()) and cli("init", "mine", "--short")[0] == 0
    full, short = (tmp_path / "scenario.toml"), (tmp_path / "mine.toml")
    assert orbitsim.load_scenario(full) == orbitsim.load_scenario(short) == orbitsim.load_scenario("starlink")
    assert len(short.read_bytes().splitlines()) < 30 < 100 < len(full.read_bytes().splitlines())
    assert cli("init")[0] == 2
    assert all(name in "".join(cli("run", "--help")[1].split()) for name in names)


def test_a_run_says_how_large_its_output_is(cli, tmp_path):
    (megabytes,) = re.findall(r"Output: ([\d.]+) MB in here", cli("run", "paper-nominal", "--out", "here")[1])
    size = sum(path.stat().st_size for path in (tmp_path / "here").iterdir())
    assert float(megabytes) == pytest.approx(size / 1e6, abs=0.005)


def test_solve_prints_a_line_for_each_problem(cli):
    assert [json.loads(line) for line in cli("solve", DATA / "slots.jsonl")[1].splitlines()] == orbitsim.solve(
        DATA / "slots.jsonl"
    )


def test_names_stay_text_on_a_terminal(cli, tmp_path):
    text = cli("tle", "walker", "--planes", 1, "--per-plane", 1)[1]
    (tmp_path / "a.tle").write_text(text.replace("WALKER-01-01", "[red]A[/bold]\x1b[2J"))
    assert "[red]A[/bold] [2J" in cli("tle", "list", "a.tle")[1]
    (row,) = json.loads(cli("tle", "list", "a.tle", "--json")[1])
    assert (row["catalog_number"], row["epoch"][:10], row["inclination_deg"], round(row["altitude_km"])) == (
        1,
        "2026-01-01",
        53,
        550,
    )


def test_time_zone_and_locale_change_nothing_across_a_leap_second(tmp_path):
    settings = {
        "time.start": "2016-12-31T23:50:00",
        "time.duration": "20min",
        "service.regions.count": 3,
        "constellation.walker.planes": 20,
    }
    arguments = [
        "run",
        "starlink-walker",
        "--out",
        "there",
        *(f"--set={key}={value}" for key, value in settings.items()),
    ]
    done = command(*arguments, cwd=tmp_path, TZ="XYZ-13", LC_ALL="C", PYTHONCOERCECLOCALE="0", PYTHONUTF8="0")
    assert (done.returncode, done.stderr) == (0, "")
    here = orbitsim.run("starlink-walker", settings | {"time.start": "2017-01-01T05:20:00+05:30"})
    assert_same_data(orbitsim.open_result(tmp_path / "there"), here)
    assert str(here.to_xarray().time.values[20]).startswith("2017-01-01T00:00:00")


def test_help_loads_no_numerics_and_every_export_exists():
    probe = "import sys, orbitsim.cli.main; print({'numpy', 'numba', 'pydantic', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
    assert all(callable(getattr(orbitsim, name)) for name in orbitsim.__all__ if name != "__version__")
