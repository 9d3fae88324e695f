"""One pivot of the cover LP; see `cover_simplex`."""

from __future__ import annotations

from lurcher.native.kernels import kernel
from lurcher.native.loops import add_scaled, clear, lowest, padded
from lurcher.native.vectors import LANES, load, store
from lurcher.search.core.arithmetic import HUGE, room_to_fall
from lurcher.search.records.programs import CoverLP

SHORT, SPARE, ARC, LANDING = range(4)  # roles; a balance is SHORT while positive and SPARE while negative


@kernel
def nowhere(lp: CoverLP, row: int) -> int:
    """A place past the keys, for a row that feeds none."""
    return lp.stride + padded(lp.sources) + row


@kernel
def find_direction(lp: CoverLP) -> None:
    """How fast each basic variable, and after them each key, falls as the entering variable moves off 0."""
    role, index, direction, inverse, stride = lp.entering.role, lp.entering.index, lp.direction, lp.inverse, lp.stride
    clear(direction, stride + lp.sources)
    if role == LANDING:
        for row in range(lp.rows):
            add_scaled(direction, lp.candidate_mass[row * lp.candidate_room + index], inverse + row * stride, stride)
    elif role == ARC:
        for at in range(0, stride, LANES):
            leaves, arrives = inverse + lp.arc_key_row[index] * stride, inverse + lp.arc_row[index] * stride
            store(direction + at, load(leaves + at) - load(arrives + at))
        direction[stride + lp.arc_source[index]] = 1.0
    else:
        add_scaled(direction, 1.0 if role == SHORT else -1.0, inverse + index * stride, stride)
    feeds = lp.feeds
    for row in range(lp.rows):
        direction[feeds[row]] -= direction[row]


@kernel
def _pass_kink(lp: CoverLP, row: int) -> None:
    """A basic balance changes sign, and so changes its cost."""
    basic, dual, inverse, stride = lp.basics[row], lp.dual, lp.inverse + row, lp.stride
    change = -lp.sign[row] * lp.ceiling[basic.index]
    basic.role, lp.sign[row] = SHORT + SPARE - basic.role, -lp.sign[row]
    for other in range(lp.rows):
        dual[other] += change * inverse[other * stride]


@kernel
def set_key(lp: CoverLP, source: int, key: int) -> None:
    lp.key[source] = key
    for arc in range(lp.arc_start[source], lp.arc_start[source + 1]):
        lp.arc_key_row[arc] = lp.arc_row[key]


@kernel
def _release_key(lp: CoverLP, source: int, step: float) -> int:
    """The source's key has run dry: makes another arc the key, and returns the row that the old key now has."""
    inverse, stride, row, old_key = lp.inverse, lp.stride, -1, lp.key[source]
    for other in range(lp.rows):
        if lp.feeds[other] == stride + source:
            if row < 0:
                row = other
                for column in range(lp.rows):
                    inverse[column * stride + row] = -inverse[column * stride + row]
            else:
                for column in range(lp.rows):
                    inverse[column * stride + row] -= inverse[column * stride + other]
    set_key(lp, source, lp.entering.index if row < 0 else lp.basics[row].index)
    lp.level[stride + source] = step if row < 0 else lp.level[row]
    if row >= 0:
        lp.basics[row].index, lp.direction[row] = old_key, lp.direction[stride + source]
    return row


@kernel
def _exchange(lp: CoverLP, row: int, step: float, rate: float) -> None:
    inverse, direction, dual, stride, touched = lp.inverse, lp.direction, lp.dual, lp.stride, lp.touched
    leaving, entering, count = lp.basics[row], lp.entering, 0
    scale, sign = 1 / direction[row], -1.0 if entering.role == SPARE else 1.0
    direction[row] -= sign  # so that the pivot's own entry comes out as sign * factor
    for other in range(lp.rows):
        touched[count] = other
        count += abs(inverse[other * stride + row]) > 1e-14
    for index in range(count):
        column = inverse + touched[index] * stride
        factor = column[row] * scale
        add_scaled(column, -factor, direction, stride)
        dual[touched[index]] -= rate * factor
    if leaving.role == LANDING:
        lp.candidate_price[leaving.index] = lp.candidate[leaving.index].node.price
    if entering.role == LANDING:
        lp.candidate_price[entering.index] = HUGE
    leaving.role, leaving.index, lp.level[row], lp.sign[row] = entering.role, entering.index, sign * step, sign
    lp.feeds[row] = stride + lp.arc_source[entering.index] if entering.role == ARC else nowhere(lp, row)


@kernel
def take_step(lp: CoverLP, rate: float) -> bool:
    """Moves the entering variable as far as pays, and changes the basis. False means numerical trouble."""
    direction, level, room, count = lp.direction, lp.level, lp.room, lp.stride + lp.sources
    for at in range(0, count, LANES):
        sign = load(lp.sign + at)
        store(room + at, room_to_fall(sign * load(level + at), sign * load(direction + at)))
    step = 0.0
    while True:
        blocking = lowest(room, count)
        if not room[blocking] < 1e100:
            return False
        lp.objective -= rate * (room[blocking] - step)
        step = room[blocking]
        if blocking >= lp.stride or lp.basics[blocking].role >= ARC:
            break
        slowing = lp.ceiling[lp.basics[blocking].index] * abs(direction[blocking])
        if slowing >= rate - 1e-13:
            break
        rate -= slowing
        _pass_kink(lp, blocking)
        room[blocking] = HUGE
    add_scaled(level, -step, direction, count)
    if blocking >= lp.stride:
        blocking = _release_key(lp, blocking - lp.stride, step)
    if blocking >= 0:
        _exchange(lp, blocking, step, rate)
    return True
