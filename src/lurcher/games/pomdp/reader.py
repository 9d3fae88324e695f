"""From the statements of a .pomdp file to a model."""

import numpy as np

from lurcher.games.general.model import Model, Names, check_size, checked
from lurcher.games.pomdp.statements import SETS, Statements
from lurcher.maps.source.text import quote
from lurcher.ragged import Floats, Ints, gather, starts

_SLACK, _SLACK_A_TERM = 1e-4, 5e-7  # by which printed probabilities may miss a sum of 1


def pomdp_model(said: Statements) -> Model:
    """A reward that depends on the next state or the observation becomes its mean, and a cost its negative."""
    states, actions, observations = (tuple(said.names[kind]) for kind in SETS)
    size, plays = len(states), np.indices((len(actions), len(states))).reshape(2, -1).T
    steps, step_chance = _distributions(said, "T", np.arange(len(plays)))
    arrivals = steps[:, 0] * size + steps[:, 2]
    sights, sight_chance = _distributions(said, "O", np.unique(arrivals))
    sight_start = starts(sights[:, 0] * size + sights[:, 1], len(plays))
    check_size(int(np.diff(sight_start)[arrivals].sum()), f"{said.name}: ")
    sight, step = gather(sight_start, arrivals)
    (action, state, after), observation = steps[step].T, sights[sight, 2]
    chances = step_chance[step] * sight_chance[sight]
    paid = chances * said.tables["R"].at(np.column_stack([action, state, after, observation]))
    if abs((belief := said.belief()).sum() - 1) > _SLACK + _SLACK_A_TERM * size:
        said.fail(said.origins["start"], f"the probabilities of 'start' sum to {belief.sum():.9g}, not 1")
    model = Model(
        names=Names(states, actions, ("none",), observations),
        partitions=1,
        partition=np.zeros(size, int),
        options=np.column_stack([np.arange(size), np.zeros(size, int)]),
        moves=np.column_stack([np.zeros(len(actions), int), np.arange(len(actions))]),
        transitions=np.column_stack([state, action, 0 * state, observation, after]),
        chances=chances,
        rewarded=np.pad(plays[:, ::-1], [(0, 0), (0, 1)]),
        rewards=np.bincount(action * size + state, said.sign * paid, len(plays)).astype(float),
        start=0,
        belief=belief / belief.sum(),
    )
    return checked(model, lambda *_: f"{said.name}: ")


def _distributions(said: Statements, keyword: str, needed: Ints) -> tuple[Ints, Floats]:
    """The cells of T or O, rescaled. The rows that are needed, by action and state, must sum nearly to 1."""
    table = said.tables[keyword]
    (cells, chances), (actions, size, _) = table.filled(f"{said.name}: "), table.shape
    row = cells[:, 0] * size + cells[:, 1]
    total, terms = np.bincount(row, chances, actions * size), np.bincount(row, minlength=actions * size)
    for wrong in needed[(abs(total - 1) > _SLACK + _SLACK_A_TERM * terms)[needed]][:1].tolist():
        action, state = divmod(wrong, size)
        names = quote(list(said.names["actions"])[action]), quote(list(said.names["states"])[state])
        which = "the action {} and the state {}".format(*names)
        said.fail(
            table.origin(np.array([action, state])),
            f"the probabilities of {keyword} for {which} sum to {total[wrong]:.9g}, not 1",
        )
    return cells, chances / total[row]
