"""Checks that a certificate's arrays fit together: types, lengths, ranges and signs."""

import dataclasses

import numpy as np

from lurcher.games.stage import OPENING
from lurcher.strategies.proof.certificate import IDLE, Certificate, Landings, Plans
from lurcher.strategies.proof.faults import TOLERANCE, Unsound

NO_LIMIT = 2**30

# For each table: (start array, an array with one entry per list, the arrays that the lists lie in).
_LISTS: dict[type, list[tuple[str, str | None, list[str]]]] = {
    Plans: [
        ("alpha_start", "position", ["alpha"]),
        ("choice_start", "position", ["move", "chance"]),
        ("link_start", "move", ["link_node", "link_mirror"]),
    ],
    Landings: [
        ("mass_start", "position", ["mass"]),
        ("cover_start", "price", []),
        ("route_start", None, ["option", "share"]),
        ("part_start", None, ["part_node", "part_mirror", "weight"]),
    ],
}
_FLOATS = ("alpha", "chance", "price", "mass", "share", "weight")
_LARGEST = 1e100  # so that no product overflows


def check_shapes(whose: str, **arrays: tuple[np.ndarray, tuple[int, ...], float, float]) -> None:
    """Each array comes with its shape, least and greatest entry. It holds whole numbers unless those are floats."""
    for name, (array, shape, least, most) in arrays.items():
        if array.shape != shape or array.dtype.kind not in ("f" if isinstance(most, float) else "iu"):
            raise Unsound(f"the array {name} of {whose} has the wrong type or shape")
        if array.size and not least <= array.min().item() <= array.max().item() <= most:
            raise Unsound(f"the array {name} of {whose} has an entry out of range")


def check_arrays(certificate: Certificate) -> None:
    positions, plans, landings = certificate.positions, certificate.plans, certificate.landings
    if positions[:1] != (OPENING,) or len(set(positions)) != len(positions):
        raise Unsound("the positions must begin with the opening, and all differ")
    for table, whose in ((plans, "the pursuer's"), (landings, "the evader's")):
        arrays = {field.name: getattr(table, field.name) for field in dataclasses.fields(table)}
        nodes = np.size(table.position)
        ranges = {
            "position": (0, len(positions) - 1),
            "link_node": (IDLE, nodes - 1),
            "link_mirror": (IDLE, _LARGEST),
            "part_node": (0, nodes - 1),
            "alpha": (-TOLERANCE, _LARGEST),
        }
        for name, array in arrays.items():
            is_typed = array.dtype == np.float64 if name in _FLOATS else array.dtype.kind in "iu"
            if array.ndim != 1 or not (is_typed or (name == "share" and array.dtype == np.uint16)):
                raise Unsound(f"{whose} array {name} has the wrong type or shape")
            least, most = ranges.get(name, (0, _LARGEST))
            if len(array) and not (least <= array.min().item() and array.max().item() <= most):
                entry = int(((least <= array) & (array <= most)).argmin())
                raise Unsound(f"entry {entry} of {whose} array {name} is out of range: {array[entry]}")
        for name, counted, items in _LISTS[type(table)]:
            start = arrays[name]
            lists = len(arrays[counted]) if counted else int(landings.cover_start[-1])
            fits = len(start) == lists + 1 and start[0] == 0 and (start[:-1] <= start[1:]).all()
            if not fits or any(len(arrays[item]) != start[-1] for item in items):
                raise Unsound(f"{whose} array {name} does not match the lengths of the others")
        if not nodes or table.position[0] != 0:
            raise Unsound(f"{whose} first node is not at the opening")
    if len(landings.price) != len(landings.position) or plans.alpha_start[1] != 1 or landings.mass_start[1] != 1:
        raise Unsound("every node of the evader needs one price, and both first nodes one entry")
    if landings.mass[0] != 1:
        raise Unsound("the evader's first node must hold all the mass")
