"""The solved pursuer on a map: the certificate's team plan, or its tables' plans."""

from collections.abc import Hashable

from lurcher.errors import InputError
from lurcher.games.pursuit.game import PursuitGame
from lurcher.games.stage import UNSEEN
from lurcher.strategies.plans.fitting import ticked
from lurcher.strategies.players.flat_plan import unfolded
from lurcher.strategies.players.policy import PlanPolicy, PolicyPursuer
from lurcher.strategies.players.table_policy import TablePolicy
from lurcher.strategies.proof.certificate import Certificate

MAX_SOLVED_MOVES = 50_000_000


def plays_team_plan(certificate: Certificate) -> bool:
    team_plan = certificate.team_plan
    return team_plan is not None and (team_plan.lower >= certificate.table_bounds[0] or not certificate.has_tables)


def solved_policy(game: PursuitGame, certificate: Certificate) -> TablePolicy | PlanPolicy:
    """The one that earns the certificate's lower bound."""
    if (team_plan := certificate.team_plan) and plays_team_plan(certificate):
        return PlanPolicy(game, ticked(team_plan.plan, game.evader_speed))
    policy = TablePolicy(game, certificate)
    if game.evader_speed == 1 and not game.evader_chooses:
        return policy
    if (plan := unfolded(policy, MAX_SOLVED_MOVES)) is None:
        raise InputError(f"the strategy is too large to play: it has over {MAX_SOLVED_MOVES:,} moves")
    return PlanPolicy(game, ticked(plan, game.evader_speed))


class SolvedPursuer(PolicyPursuer):
    """Earns at least the result's `lower` against any evader."""

    def __init__(self, game: PursuitGame, certificate: Certificate) -> None:
        super().__init__(solved_policy(game, certificate))

    def first_moves(self) -> list[tuple[float, tuple[Hashable, ...]]]:
        """(probability, move) at the start, after the likeliest sighting; this leaves a match undisturbed."""
        branches = self.game.opening(belief=self.game.belief).moves[0].branches
        seen = max(branches, key=lambda branch: branch.channel.chances.sum()).observation if branches else UNSEEN
        fresh = PolicyPursuer(self._policy)
        fresh.reset(None if seen == UNSEEN else self.game.vertices[seen])
        return [(chance, move) for move, chance in fresh.chances().items()]
