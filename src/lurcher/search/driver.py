"""The search from start to finish: which prover works when."""

import math

from lurcher.games.game import Game
from lurcher.games.pursuit.game import PursuitGame
from lurcher.monitor import Monitor, Outcome, Stopped
from lurcher.native.heap import free_blocks
from lurcher.native.kernels import prepare
from lurcher.search import tuning
from lurcher.search.choice import Choice
from lurcher.search.engine import engine as table_engine
from lurcher.search.engine.engine import Engine
from lurcher.search.engine.workers import scratch_bytes
from lurcher.search.schedule.pool import Pool
from lurcher.search.schedule.tables import TableSearch
from lurcher.settings import DEFAULT_SECONDS, Status
from lurcher.strategies.proof.certificate import Certificate, Timeless
from lurcher.strategies.proof.timeless import priced_for_deadline
from lurcher.system.resources import cores
from lurcher.teams import clearing
from lurcher.teams.kernels import tasks as team_tasks
from lurcher.teams.kernels.routes import find_route
from lurcher.teams.search import TeamSearch
from lurcher.timetables import regrets
from lurcher.timetables.search import TimetableSearch

_RESTORING = 2.0  # bytes that it takes to restore one of stored tables
_TIMETABLE_ROOM = 0.5  # of the memory that is left


def prepare_kernels(game: Game, choice: Choice, monitor: Monitor, resuming: bool) -> None:
    """Gets the kernels that this game needs ready, before the clock starts."""
    needed = table_engine.entry_points(resuming) if choice.has_tables or choice.timeless_discount else [free_blocks]
    needed += [find_route] if isinstance(game, PursuitGame) else []
    needed += [team_tasks.perform, regrets.iterate] if choice.has_teams else []
    words = "Compiling the search for this machine. This happens once, and takes about {} s."
    prepare(needed, lambda: monitor.notice(words.format(45 if choice.has_teams else 30)))


def solve_by_search(game: Game, monitor: Monitor, choice: Choice, earlier: Certificate | None) -> Outcome:
    with Pool(game, monitor, monitor.settings.threads or cores()) as pool:
        status: Status = "memory_limit"
        try:
            _search(game, pool, choice, earlier or Certificate())
        except Stopped as stop:
            status = stop.status
        except MemoryError:
            if pool.table_bounds[1] == math.inf:
                raise
        pool.join()
        return Outcome("converged" if pool.converged else status, pool.certificate())


def _search(game: Game, pool: Pool, choice: Choice, earlier: Certificate) -> None:
    """Ends by raising Stopped."""
    pool.kept, settings, teams, timetables = earlier, pool.monitor.settings, None, None
    if earlier.bounds[1] < math.inf:
        pool.check()
    if isinstance(game, PursuitGame) and choice.has_teams:
        budget = min(settings.time_limit, DEFAULT_SECONDS) * pool.threads * 1e9
        pool.add(teams := TeamSearch(game, pool.threads, settings.seed, budget, earlier.team_plan))
        timetables = TimetableSearch(game, tuning.TIMETABLE_SHARE * budget, max(pool.bytes_left, 0) * _TIMETABLE_ROOM)
        pool.keep(Certificate(timetable=timetables.best))
    if teams and (choice.has_tables or choice.timeless_discount) and not _has_room_for_tables(game, pool):
        choice = Choice(is_listable=False, has_tables=False, has_teams=True, timeless_discount=None)
    tables = _with_tables(game, pool, teams) if choice.has_tables else None
    if isinstance(game, PursuitGame) and pool.table_bounds[1] > 0:
        pool.keep(Certificate(sure_route=clearing.first_sure_route(game)))
    stages = tables.seeded(fresh=not earlier.has_tables) if tables and choice.is_listable else []
    if tables and (stages or teams):
        tables.walk_while_it_pays(math.inf if stages else tuning.FIRST_MOVES)
    if teams and timetables and (not stages or teams.game.units > 2):
        _find_timetable(pool, timetables, teams)
    if tables and stages:
        if game.extent.options > game.extent.states:  # with no flows to choose, the draft's covers do not settle
            tables.draft(stages, is_resumed=earlier.has_tables)
    elif teams:
        tables = _without_listing(pool, teams, tables, choice.timeless_discount)
    if tables:
        tables.walk_for_ever()
    elif teams:
        pool.work_until(lambda: False, teams.work)


def _has_room_for_tables(game: Game, pool: Pool) -> bool:
    return pool.threads * scratch_bytes(game.extent) < max(pool.bytes_left, tuning.LEAST_GARBAGE)


def _with_tables(game: Game, pool: Pool, teams: TeamSearch | None) -> TableSearch:
    if pool.kept.has_tables:
        pool.check(_RESTORING * pool.kept.table_bytes)
    pool.add(engine := Engine(game, pool.threads, pool.monitor, pool.raise_if_ended), counts=not pool.kept.has_tables)
    if pool.kept.has_tables:
        engine.restore(pool.kept, pool.check)
        pool.kept = pool.kept.with_tables(Certificate())
        pool.add(engine)
    return TableSearch(engine, pool, teams)


def _find_timetable(pool: Pool, timetables: TimetableSearch, teams: TeamSearch) -> None:
    def take_turn(thread: int) -> None:
        if thread or (pool.threads == 1 and teams.spent < timetables.spent):
            teams.work(thread)
        else:
            timetables.work()
            pool.keep(Certificate(timetable=timetables.best))

    pool.work_until(lambda: timetables.is_done, take_turn)


def _without_listing(
    pool: Pool, teams: TeamSearch, tables: TableSearch | None, discount: float | None
) -> TableSearch | None:
    """Gives up the tables unless they prove the most, and drafts her strategy without the deadline if it can."""
    if tables:
        (lower, upper), (other_lower, other_upper) = tables.engine.bounds, pool.bounds_without(tables.engine)
        if upper <= other_upper and upper < 1 and not (discount and upper - lower > tuning.TIMELESS_GAP):
            return tables
        if upper < other_upper or lower > other_lower:
            pool.keep(tables.engine.certificate())
        pool.remove(tables.engine)
    if discount:
        _draft_timeless(teams.game, teams.game.retimed(discount), pool, teams)
    return None


def _draft_timeless(game: PursuitGame, endless: PursuitGame, pool: Pool, teams: TeamSearch) -> None:
    pool.add(engine := Engine(endless, pool.threads, pool.monitor, pool.raise_if_ended), counts=False)
    search, last_priced = TableSearch(engine, pool, teams), math.inf

    def price() -> None:
        if engine.bounds[1] >= last_priced:
            return
        tables = engine.certificate()

        def take_turn(thread: int) -> None:
            nonlocal last_priced
            if thread:
                teams.work(thread)
                return
            if (game.horizon or 0) > tuning.MOST_PRICED_ROUNDS:
                pool.keep(Certificate(timeless=Timeless(tables.bounds[1], endless.discount, tables)))
            else:
                pool.keep(Certificate(timeless=priced_for_deadline(game, endless, tables, pool.raise_if_ended)))
            last_priced = tables.bounds[1]

        pool.work_until(lambda: last_priced == tables.bounds[1], take_turn)

    pool.spare_seconds = tuning.PRICING_SHARE * min(pool.monitor.settings.time_limit, 10 * DEFAULT_SECONDS)
    if stages := search.all_stages():
        search.draft(stages, price)
    pool.spare_seconds = 0.0
    pool.remove(engine)
