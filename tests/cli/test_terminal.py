import signal
import sys

import pytest

from orbitsim.cli.terminal import print_table, progress_bar, size_on_disk
from orbitsim.report.wording import MeanWithInterval


@pytest.fixture(autouse=True)
def foreground(monkeypatch):
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_large_amounts_get_a_prefix(capsys, tmp_path):
    print_table([{"delivered_bits": MeanWithInterval(6.25e10, 3e9), "depth_of_discharge": 0.5}])
    assert capsys.readouterr().out == "Delivered data  Depth of discharge (%)\n62.5 ± 3 Gbit   50\n"
    for size, text in ((0, "0 bytes"), (999, "999 bytes"), (999_600, "1 MB")):
        (tmp_path / "file").write_bytes(bytes(size))
        assert size_on_disk(tmp_path) == size_on_disk(tmp_path / "file") == text


def test_headings_wrap_where_the_table_would_not_fit(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    print_table([{"power.capacity_wh": 12.345, "delivered_mbit_per_j": 40.617}])
    assert capsys.readouterr().out == "Battery   Delivered\ncapacity  per joule\n(Wh)      (Mbit/J)\n12.345    40.6\n"


def test_ctrl_c_outlives_an_error_in_a_library_s_clean_up(capsys):
    with pytest.raises(KeyboardInterrupt), progress_bar("Working", resumable=True):
        try:
            signal.raise_signal(signal.SIGINT)
        finally:
            raise ValueError("cannot close while writing")
    assert "--resume" in capsys.readouterr().err


def test_ctrl_c_in_a_destructor_stops_the_work_at_its_next_step(capsys):
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), progress_bar("Working") as progress:
        Unlucky()
        progress(1, 2)
    assert capsys.readouterr().err == "Stopped.\n"
