"""The papers' own checks must catch results that are wrong but pass value by value."""

import dataclasses
import functools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rcrel_core as rc
from rcrel_core._resources import DATA, NOTEBOOKS
from rcrel_core.workbench._evidence import checks, papers
from rcrel_core.workbench.published import Paper, ReproductionError

PAPERS = sorted(path.parent.name for path in DATA.glob("*/paper.toml"))


load = functools.cache(papers.load)


def verdicts(name, table, computed, seed=1):
    """Return the verdicts on single values, and those on the whole by item."""
    source = load(name)
    about = source.table(table)
    printed = about.as_text().drop(columns=about.inputs)
    judge = checks.Judge(name, about, any_seed=seed != source.seed)
    single = [cell.check.verdict for cell in judge.cells(printed, computed)]
    return single, {check.item: check.verdict for check in judge.whole(printed, computed)}


def printed_values(name, table):
    about = load(name).table(table)
    return about.as_text().drop(columns=about.inputs).astype(float)


def cells_of(name):
    text = (NOTEBOOKS / "papers" / f"{name}.ipynb").read_text(encoding="utf-8")
    return [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]


def run_up_to(name, last, shortcut, **parameters):
    """Run a notebook's computations, without its figures, up to the cell that holds `last`.

    `shortcut` is a piece of its code, and a quicker one to run in its place.
    """
    space = {}
    for cell in cells_of(name):
        source = "".join(cell["source"]).replace(*shortcut)
        if "paper.figure" not in source:
            exec(source, space)
        if "parameters" in cell["metadata"].get("tags", ()):
            space.update(parameters)
        if last in source:
            return space
    raise AssertionError(f"{name} has no cell with {last}")


def checks_so_far(paper, folder):
    with pytest.raises(ReproductionError):  # the later tables were never compared
        paper.finish()
    files = (pd.read_csv(Path(folder) / f"{name}.csv") for name in ("checks", "further_checks"))
    return pd.concat([x for x in files if len(x)]).query("item != 'all'")


@pytest.mark.parametrize("seed", [1, 3, None])
def test_a_constant_fails_scherer2019(seed):
    constant = 0 * printed_values("scherer2019", "table6_3") + 4.14
    single, whole = verdicts("scherer2019", "table6_3", constant, seed)
    assert set(single) == {"reproduced"}
    assert [whole[item] for item in whole if item.startswith("trend")] == ["failed"] * 3


def test_one_number_for_each_load_ratio_fails_scherer2021():
    table = printed_values("scherer2021", "table3")
    single, whole = verdicts("scherer2021", "table3", table.groupby("r").transform("mean"))
    assert single.count("reproduced") > 40
    assert [item for item in whole if whole[item] == "holds"] == ["trend along r"]


def test_every_beta_times_1_3_fails_machado2025(monkeypatch, tmp_path):
    def too_high(problem, true=rc.beam_form):
        result = true(problem)
        if len(problem.shape) == 1:  # sampling's ten cases, which are to show the gap
            return result
        return dataclasses.replace(
            result, beta=1.3 * result.beta, beta_from_median=1.3 * result.beta_from_median
        )

    monkeypatch.setattr(rc, "beam_form", too_high)
    pinned_shares = "np.linspace(0, 0.5, 20)", "np.linspace(0, 0.5, 20)[[0, 6, 12, 19]]"
    space = run_up_to("machado2025", 'compare("our_betas"', pinned_shares, output_dir=str(tmp_path))
    made = checks_so_far(space["paper"], tmp_path)
    scaled = (made.kind == "ours") & ~made.item.str.endswith("beta_sampled")
    assert scaled.sum() == 18
    assert list(made.verdict == "failed") == list(scaled)
    assert made[made.kind == "ours"].published.isna().all()


def test_sampling_confirms_the_pinned_betas():
    pinned = printed_values("machado2025", "our_betas")
    assert (pinned.beta - pinned.beta_sampled).between(0, 0.2).all()


def test_a_seed_that_misses_the_plain_tolerance_holds_its_own(tmp_path):
    by_section = '1200, "fe")', '1200, "section") * 1.0012'  # as the notebook shows them to agree
    space = run_up_to(
        "scherer2019", 'compare("table6_3"', by_section, output_dir=str(tmp_path), seed=3
    )
    made = checks_so_far(space["paper"], tmp_path).query("table == 'table6_3'")
    assert (made.computed - made.published).abs().max() > 0.08
    assert set(made.verdict) == {"reproduced", "holds"}


def test_the_default_seed_is_held_to_the_plain_tolerance():
    paper = Paper("scherer2019", "", seed=1, beta_target=3.8)
    table = paper.published("table6_3")
    table.iloc[0, -1] -= 0.081
    assert "FAILED" in repr(paper.compare("table6_3", table))


# These print one quantity several times over, so that a constant is the right answer.
ONE_QUANTITY = {
    ("nogueira2016", "table3", "beta"),
    ("scherer2019", "counts", "value"),
    ("scherer2021", "beber", "value"),
}


@pytest.mark.parametrize("name", PAPERS)
def test_no_column_is_passed_by_a_constant(name):
    passed = set()
    for key, about in load(name).tables.items():
        if about.tolerance is None or not about.path.exists():
            continue
        table = printed_values(name, key)
        for item, known in about.differs.items():  # or the pin alone would fail the table
            row, _, column = item.partition(": ")
            table.loc[row, column or "value"] = known.pinned
        assert "failed" not in verdicts(name, key, table)[0]
        for column, values in table.items():
            for constant in (values.mean(), (values.min() + values.max()) / 2):
                single, whole = verdicts(name, key, table.assign(**{column: constant}), seed=None)
                if values.count() > 1 and "failed" not in [*single, *whole.values()]:
                    passed.add((name, key, column))
    assert passed <= ONE_QUANTITY


def test_one_load_for_each_series_fails_the_tests_of_scherer2019():
    table = printed_values("scherer2019", "table4_2")
    by_series = table.groupby(table.index.str[:6]).transform("mean")
    single, whole = verdicts("scherer2019", "table4_2", by_series)
    assert (set(single), set(whole.values())) == ({"reproduced"}, {"failed"})


def test_small_shares_cannot_pass_as_zeros():
    table = printed_values("scherer2021", "table5")
    single, whole = verdicts("scherer2021", "table5", table.where(np.abs(table) > 0.6, 0))
    assert (set(single), set(whole.values())) == ({"reproduced"}, {"failed"})


@pytest.mark.parametrize("name", PAPERS)
def test_every_table_has_a_kind_and_every_figure_a_caption(name):
    tables = load(name).tables.values()
    assert [x.name for x in tables if x.tolerance is not None and x.kind == "other"] == []
    sources = ["".join(cell["source"]) for cell in cells_of(name)]
    assert all("caption=" in source for source in sources if "paper.figure(" in source)
