"""A solved pursuer as a plan to hand over."""

import dataclasses
import math
import warnings
from collections import Counter
from typing import Any

from lurcher import rounding
from lurcher.errors import InputError, LurcherWarning
from lurcher.games.game import whole_number
from lurcher.games.pursuit.game import PursuitGame
from lurcher.strategies.exports.completion import completed
from lurcher.strategies.exports.cutting import cut
from lurcher.strategies.moves import pursuit_only
from lurcher.strategies.plans.fitting import fitted, unticked
from lurcher.strategies.plans.plan import VERSIONS, Plan
from lurcher.strategies.plans.worst_case import MAX_VALUES, WorstCase
from lurcher.strategies.proof.margins import widened
from lurcher.strategies.runs.result import Result, checked_result
from lurcher.strategies.unroll import plan_of

MOST_SPELT_OUT = 150_000  # nodes that only add the free units to another


def export_plan(result: Result, *, nodes: int | None = None, plan_version: int = 1) -> Plan:
    """The solved pursuer as a plan that needs nothing from this package. Its `value` is what it is proven to earn.

    Args:
        result: Of a pursuit game.
        nodes: The most nodes that the plan may have. A plan that is cut is valued afresh.
        plan_version: 1 names every unit in every node. In 2, a node may rely on only some, which is smaller.
    """
    game = pursuit_only(checked_result(result, "export_plan").game, "exporting a plan")
    most = math.inf if nodes is None else whole_number("nodes", nodes, 1)
    if isinstance(plan_version, bool) or plan_version not in VERSIONS:
        raise InputError(f"the plan version must be 1 or 2; got {plan_version!r}")
    names = Counter(map(str, game.vertices))
    if len(names) < len(game.vertices):
        raise InputError(
            f"a plan names vertices by text, and two vertices of this map both read {names.most_common()[0][0]!r}"
        )
    is_whole, room = plan_version == 1, MAX_VALUES // 4 // len(game.vertices)
    plan = completed(game, plan_of(game, result.pursuer), int(min(MOST_SPELT_OUT, 3 * most, room)) * is_whole)
    value, written = result.lower, unticked(plan, game.evader_speed)
    if len(written) > most or (is_whole and not plan.is_whole.all()):
        plan = cut(game, plan, int(min(most, 1.4 * len(plan))), is_whole)
        written, worst = unticked(plan, game.evader_speed), WorstCase(game, fitted(game, plan))
        value = widened(game, game.overall(worst.at_start(worst.values())), 1.0)[0]
        if nodes is None and value < result.lower:
            message = (
                f"version 1 cannot name every unit in all of this plan, so it earns {rounding.at_least(value, 1)} "
                f"where the run's earns {rounding.at_least(result.lower, 1)}. --plan-version 2 keeps it whole"
            )
            warnings.warn(message, LurcherWarning, stacklevel=2)
    return dataclasses.replace(written, version=int(plan_version), value=value, site=_site(game))


def _site(game: PursuitGame) -> dict[str, Any]:
    """What a robot needs to follow the plan's names."""
    site, names = game.site, list(map(str, game.vertices))
    facts: dict[str, Any] = {"round_seconds": game.round_seconds} if game.round_seconds else {}
    if site.points is not None:
        facts["coordinates"] = dict(zip(names, site.points.tolist(), strict=True))
        for origin, ends in enumerate(game.board.steps):
            for end in ends:
                if bends := site.way(origin, end)[1:-1]:
                    facts.setdefault("ways", {}).setdefault(names[origin], {})[names[end]] = list(map(list, bends))
    return facts
