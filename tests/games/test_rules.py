"""The board against a statement of the rules that shares nothing with it; and the list of rules."""

import inspect
import itertools

import networkx as nx
import pytest
from games.general_support import random_pursuit

from lurcher import PursuitGame
from lurcher.games.pursuit.rules import CAUGHT, ESCAPED, HIDDEN, RULES, SEEN


def fate_by_the_book(game, units, to, origin, end):
    def within(radius):
        return any(end in nx.single_source_shortest_path_length(game.graph, unit, radius) for unit in to)

    if within(game.reach) or (game.swap_capture and (end, origin) in zip(units, to, strict=True)):
        return CAUGHT
    if end in game.exits:
        return ESCAPED
    return SEEN if within(game.sight) or end in game.sensors else HIDDEN


@pytest.mark.parametrize("seed", range(30))
def test_every_form_of_the_question_has_the_same_answer(seed):
    game = PursuitGame(**random_pursuit(seed))
    board, units = game.board, game.team
    steps = [(origin, end) for origin, ends in enumerate(board.steps) for end in ends]
    for to in itertools.product(*(board.steps[unit] for unit in units)):
        truth = [fate_by_the_book(game, game.start, game.names(to), *game.names(step)) for step in steps]
        assert [board.judge(units, to, *step) for step in steps] == board.step_fates(units, to).tolist() == truth
        fates = [fate_by_the_book(game, *[game.names(to)] * 2, vertex, vertex) for vertex in game.vertices]
        assert board.fates([to, to]).tolist() == [fates, fates]
        for found, wanted in ((board.caught, {CAUGHT}), (board.ended, {CAUGHT, ESCAPED}), (board.seen, {SEEN})):
            assert found(to) == {vertex for vertex, fate in enumerate(fates) if fate in wanted}


def test_every_rule_is_a_keyword_and_no_other_word_is():
    parameters = inspect.signature(PursuitGame).parameters
    assert all(parameters[name].default == rule.default for name, rule in RULES.items())
    with pytest.raises(TypeError, match="Did you mean 'sight'"):
        PursuitGame(nx.path_graph(3), sihgt=1)
