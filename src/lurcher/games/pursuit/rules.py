"""The rules of the hunt, stated once: their list, and what they make of a round.

Keywords, options, files and summaries all come from `Rules`. The command line imports this, so it loads no NumPy.
"""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

# Her fate after a step. Where several apply, the greatest holds.
HIDDEN, SEEN, ESCAPED, CAUGHT = range(4)
ENDINGS = {ESCAPED: "escaped", CAUGHT: "captured"}


class Rule(NamedTuple):
    help: str  # of its option, which for a switch turns it from its default
    words: str  # for a summary; {} stands for its value
    otherwise: str = ""  # for a summary where it is off
    metavar: str = ""  # for its option, if that takes one value
    default: Any = None


class Rules:
    """A rule is a switch, a value or some vertices. A game names its vertices, and a board numbers them."""

    wait: Annotated[bool, Rule("Everyone must take an edge.", "waiting allowed", "no waiting")] = True
    swap_capture: Annotated[
        bool,
        Rule(
            "Passing a unit on an edge captures.", "passing on an edge is a capture", "passing on an edge is no capture"
        ),
    ] = False
    reach: Annotated[
        Any, Rule("She is captured within R edges of a unit, or a distance: 3m.", "captured within {}", "", "R")
    ] = 0
    sight: Annotated[
        Any, Rule("She is seen within R edges of a unit, or a distance: 10m.", "seen within {}", "", "R")
    ] = 0
    sensors: Annotated[Any, Rule("She is seen on these. May be repeated.", "sensors on {}")] = ()
    exits: Annotated[Any, Rule("On these she has escaped. May be repeated.", "exits on {}")] = ()
    miss: Annotated[
        float, Rule("Each unit fails to capture with chance P, each time.", "each unit misses with chance {}", "", "P")
    ] = 0.0
    evader_speed: Annotated[int, Rule("She takes K steps in a round.", "she takes {} steps a round", "", "K")] = 1
    evader_chooses: Annotated[
        bool, Rule("She picks her start among those that --evader allows.", "she chooses her start")
    ] = False
    goal: Annotated[
        str,
        Rule(
            "capture (default), or guard: keep her from the exits until the horizon.", "the goal is to {}", "", "WHAT"
        ),
    ] = "capture"


RULES = {name: hint.__metadata__[0]._replace(default=vars(Rules)[name]) for name, hint in Rules.__annotations__.items()}
SWITCHES, PLACES = ([key for key in RULES if type(RULES[key].default) is kind] for kind in (bool, tuple))
RANGES, GOALS = ("reach", "sight"), ("capture", "guard")
# Files hold any other rule only where it is in force, so that older ones keep their meaning.
ALWAYS_STORED = ("wait", "swap_capture", "reach", "sight", "sensors", "exits")


def ends(rules: Rules, vertex: int, neighbours: set[int]) -> set[int]:
    """Where anyone on a vertex can go."""
    return neighbours | {vertex} if rules.wait else neighbours


def zones(rules: Rules, within: Callable[[str], Any]) -> Any:
    """Her fate by [a unit's vertex, her vertex]. `within` says of each such pair whether it is within a range.

    Where units can miss, capture is a matter of chance, and this is her fate if they do.
    """
    fates = within("sight").astype("u1") * (SEEN if rules.sight else HIDDEN)
    fates[:, list(rules.sensors)] = SEEN
    fates[:, list(rules.exits)] = ESCAPED
    if not rules.miss:
        fates[within("reach")] = CAUGHT
    return fates


def passed(rules: Rules, origin: int, end: int) -> tuple[int, int] | None:
    """The step of hers, if any, on which a unit captures her as it takes this step."""
    return (end, origin) if rules.swap_capture and origin != end else None
