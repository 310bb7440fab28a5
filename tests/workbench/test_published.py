"""The comparison with print must be able to fail."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rcrel_core.workbench import published

ROOT = Path(__file__).parent.parent.parent
ABOUT = """
source = "A paper"
parameters = { fck = 20 }
[tables.t]
title = "T"
keys = ["R"]
tolerance = { beta = 0.01, M = "1%" }
differs."R = 2: beta" = { pinned = 3.5, within = 0.01, reason = "A misprint." }
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "paper.toml").write_text(ABOUT)
    (tmp_path / "p" / "t.csv").write_text("R,beta,M\n1,4.00,200\n2,3.00,\n")
    monkeypatch.setattr(published, "DATA", tmp_path)
    return lambda fck=20: published.Paper("p", tmp_path / "out", fck=fck)


def ours(beta=(4.009, 3.5), M=(201.9, 0)):
    return pd.DataFrame({"beta": beta, "M": M}, pd.Index([1, 2], name="R"))


def test_verdicts(paper, tmp_path):
    checker = paper()
    shown = repr(checker.compare("t", ours()))
    checker.finish()
    assert all(part in shown for part in ["published", "4.009", "+0.009", "A misprint."])
    checks = pd.read_csv(tmp_path / "out" / "checks.csv")
    assert list(checks.verdict) == ["reproduced", "reproduced", "differs"]
    assert list(checks.tolerance) == [0.01, 2, 0.01]


@pytest.mark.parametrize(
    "computed",
    [
        ours(beta=(4.011, 3.5)),
        ours(M=(202.1, 0)),
        ours(beta=(np.nan, 3.5)),
        ours(beta=(4, 3.52)),
        ours().iloc[:1],
        ours()[["beta"]],
        None,
    ],
    ids=["absolute", "relative", "nan", "drifted pin", "no row", "no column", "never compared"],
)
def test_each_way_to_fail(paper, computed):
    checker = paper()
    if computed is not None:
        checker.compare("t", computed)
    with pytest.raises(published.ReproductionError, match="1 of"):
        checker.finish()


def test_other_parameters_are_not_compared(paper):
    checker = paper(fck=30)
    assert "does not apply: fck = 30" in repr(checker.compare("t", ours(beta=(9, 9))))
    assert "does not apply" in checker.finish().data


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("statistics.toml", "cov = 0.25", "cov = 0.26"), ("table2.csv", "4.28", "4.30")],
)
def test_a_changed_input_or_published_value_turns_the_notebook_red(rcrel, tmp_path, file, old, new):
    for folder in ("rcrel_core", "data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = tmp_path / "data" / "nogueira2016" / file
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = rcrel("reproduce", "nogueira2016", cwd=tmp_path, env=env)
    assert done.returncode == 1
    assert "FAILED" in done.stdout
    checks = pd.read_csv(tmp_path / "results" / "checks.csv").set_index(["table", "item"])
    assert checks.verdict["table2", "R = 0.5: beta"] == "failed"
    assert checks.verdict["table2", "R = 0.5: Mg_mean"] == "reproduced"
