import signal
import sys

import pytest

from orbitsim.cli.terminal import progress_bar


@pytest.fixture(autouse=True)
def foreground(monkeypatch):
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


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
