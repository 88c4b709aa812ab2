import os

import pytest

from nph2ph import Nph2phError
from nph2ph.web.hosting import load_settings


def test_the_environment_wins_over_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"NPH2PH_WORKERS": "4"})
    (file := tmp_path / "s.txt").write_text("# a\n\nNPH2PH_WORKERS=1\nNPH2PH_MAX_ROWS = 9 # b\n")
    load_settings(file)
    assert os.environ == {"NPH2PH_WORKERS": "4", "NPH2PH_MAX_ROWS": "9"}


def test_a_line_that_is_no_setting_is_named(tmp_path):
    (file := tmp_path / "s.txt").write_text("\nPATH=/x\n")
    with pytest.raises(Nph2phError, match="Line 2 of s"):
        load_settings(file)
