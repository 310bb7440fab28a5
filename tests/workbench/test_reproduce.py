import re

import pandas as pd
import pytest

from rcrel_core.workbench._commands.cli import main


def test_another_target_is_computed_and_not_compared(rcrel, tmp_path):
    done = rcrel("reproduce", "nogueira2016", "-p", "beta_target", "4.2", "--out", tmp_path)
    assert done.returncode == 0
    assert "does not apply" in done.stdout
    table = pd.read_csv(tmp_path / "nogueira2016" / "table3.csv")
    assert table.beta.to_numpy() == pytest.approx(4.2, abs=0.06)
    assert (tmp_path / "checks.csv").read_text().split() == [
        "paper,table,item,published,computed,tolerance,verdict,reason"
    ]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(.{5})', report)) == {"data:"}
    assert (tmp_path / "nogueira2016.ipynb").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-p", "beta_targt", "4"], "Did you mean beta_target? Choose from: "),
        (["-p", "beta_target", "4,2"], "must be a number"),
        (["nogueira"], "nogueira2016"),
        (["--jobs", "0"], "--jobs"),
        (["nogueira2016", "-p", "fck", "70"], "at most 50"),
    ],
)
def test_a_mistake_exits_2(arguments, words, capsys, tmp_path):
    assert main(["reproduce", *arguments, "--out", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err
