"""What the kernels ask of the board, and their dice."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.records import ShortInts, ShortReals
from lurcher.teams.kernels.records import PackedBoard, Shared, TeamVisit, TeamWorker


@kernel
def uniform(worker: TeamWorker) -> float:
    worker.random = worker.random * 6364136223846793005 + 1442695040888963407
    return (worker.random >> 24 & (1 << 40) - 1) / (1 << 40)


@kernel
def below(worker: TeamWorker, count: int) -> int:
    return int(uniform(worker) * count)


@kernel
def draw_vertex(worker: TeamWorker, belief: ShortReals) -> int:
    ticket, drawn = uniform(worker), 0
    for vertex in range(worker.shared.board.size):
        if belief[vertex] > 0:
            ticket, drawn = ticket - belief[vertex], vertex
            if ticket < 0:
                break
    return drawn


@kernel
def towards(worker: TeamWorker, vertex: int, goal: int) -> int:
    """The next step on a shortest way; ties are drawn."""
    board, best, least = worker.shared.board, vertex, 1e9
    for step in range(board.step_start[vertex], board.step_start[vertex + 1]):
        away = board.distance[goal * board.size + board.step_end[step]] + uniform(worker)
        if away < least:
            best, least = board.step_end[step], away
    return best


@kernel
def step_to(board: PackedBoard, vertex: int, end: int) -> int:
    """The number of a step that exists."""
    step = board.step_start[vertex]
    while board.step_end[step] != end:
        step += 1
    return step


@kernel
def after_a_try(board: PackedBoard, worth: float) -> float:
    """What he earns once one more unit has tried to capture her. In single precision it is still no more."""
    return (1 - board.miss + board.miss * worth) * (1 - 2.0**-23) if board.miss else 1.0


@kernel
def add_captures(board: PackedBoard, unit: int, worth: ShortReals) -> None:
    for index in range(board.caught_start[unit], board.caught_start[unit + 1]):
        worth[board.caught[index]] = after_a_try(board, worth[board.caught[index]])


@kernel
def catches(board: PackedBoard, unit: int, vertex: int) -> bool:
    found = False
    for index in range(board.caught_start[unit], board.caught_start[unit + 1]):
        found |= board.caught[index] == vertex
    return found


@kernel
def is_still(shared: Shared, visit: TeamVisit) -> bool:
    """Whether the units stand, while a fast evader takes one of her first steps."""
    return visit.phase < shared.speed - 1


@kernel
def list_seen(worker: TeamWorker, at: ShortInts, units: int, seen: ShortInts) -> int:
    """Writes the vertices on which these units see her while she plays on, and returns their number."""
    board, stamps, count = worker.shared.board, worker.stamps, 0
    if not board.seen_start[board.size]:
        return 0
    worker.stamp += 1
    for unit in range(0 if board.miss else units):
        for index in range(board.caught_start[at[unit]], board.caught_start[at[unit] + 1]):
            stamps[board.caught[index]] = worker.stamp
    for unit in range(units):
        for index in range(board.seen_start[at[unit]], board.seen_start[at[unit] + 1]):
            if stamps[board.seen[index]] != worker.stamp:
                stamps[board.seen[index]], seen[count] = worker.stamp, board.seen[index]
                count += 1
    return count


@kernel
def sort_units(at: ShortInts, units: int, beside: ShortInts) -> None:
    """Into rising order; `beside` is reordered with them."""
    for unit in range(1, units):
        place = unit
        while place and at[place - 1] > at[place]:
            at[place - 1], at[place] = at[place], at[place - 1]
            beside[place - 1], beside[place] = beside[place], beside[place - 1]
            place -= 1


@kernel
def copy_units(target: ShortInts, source: ShortInts, units: int) -> None:
    for unit in range(units):
        target[unit] = source[unit]
