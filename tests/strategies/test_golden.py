"""Plans and tables that released versions wrote still open, whole."""

import json
import shutil
from pathlib import Path

import pytest

import lurcher

GOLDEN = Path(__file__).parent / "golden"


@pytest.mark.parametrize(
    ("run", "plan"),
    [("every-rule", "every-rule-plan-1"), ("team-2", "team-plan-2"), ("more-rules-2", "more-rules-plan-1")],
)
def test_a_plan_of_every_version_earns_what_its_run_promised(run, plan):
    run, path = lurcher.load(GOLDEN / f"{run}.lurcher"), GOLDEN / f"{plan}.json"
    assert lurcher.read_plan(path).to_dict() == json.loads(path.read_text())
    assert run.lower - 1e-9 <= lurcher.evaluate(run.game, path).value <= run.upper


def test_a_sweep_table_of_version_1_is_continued_without_solving_again(tmp_path):
    path = shutil.copy(GOLDEN / "sweep-1.csv", tmp_path)
    rules = {"sight": 1, "exits": ["porch"], "sensors": ["hall"], "swap_capture": True, "horizon": 4}
    (row,) = lurcher.sweep(lurcher.read_map("demo"), starts="central", output=path, **rules)
    assert (row.start, row.lower) == (("corridor",), pytest.approx(0.3966118, abs=1e-7))
    assert Path(path).read_bytes() == (GOLDEN / "sweep-1.csv").read_bytes()
