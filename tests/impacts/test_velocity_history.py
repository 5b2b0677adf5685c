"""A piston's history, as spreadsheets save it."""

import numpy as np
import pytest

from cacmpi.errors import InputError
from cacmpi.physics.velocity_history import read_history

SPELLINGS = {
    "plain": "0,0\n2.5,0.4\n8,0.4\n",
    "Excel": "\ufefftime,velocity,\r\n0,0,\r\n2.5,0.4,\r\n8,0.4,\r\n,,\r\n",
    "decimal commas": "sep=;\nZeit (ps);Geschwindigkeit (m/s)\n0;0\n2,5;400\n8;400\n",
    "quoted": '"Velocity [km/s]","Time [ns]"\n"0","0"\n"0.4","0.0025"\n"0.4","0.008"\n',
    "blanks": "# t u\n0 0\n2.5   0.4\n8 0.4",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_history(tmp_path, name):
    (path := tmp_path / "drive.csv").write_bytes(SPELLINGS[name].encode())
    np.testing.assert_allclose(read_history(path), [[0, 2.5, 8], [0, 0.4, 0.4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,velocity\n", "no row has two numbers"),
        ("0,0\n2,0.4\n1,0.4\n", "line 3"),
        ("0,0\n2,#DIV/0!\n", "line 2"),
        ("time,velocity\nn/a,0\n2,0.4\n3,0.4\n", "line 2"),
        ("0,0\n2,400\n", "m/s"),
        ("time (h),velocity\n0,0\n2,1\n", "unit"),
    ],
)
def test_a_faulty_history_is_refused(tmp_path, text, message):
    (path := tmp_path / "drive.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_history(path)
