"""The records of the sketch. Its vectors are in single precision, and padded with zeros."""

from __future__ import annotations

from lurcher.native.records import Array, Record, Rows, ShortReals
from lurcher.search.records.nodes import Node, PackedStage, PackedStages

MOST_CHOICES = 12  # at one node


class SketchLink(Record):
    node: SketchNode
    mirror: int


class SketchLinks(Rows[SketchLink]): ...


class SketchChoice(Record):
    move: int
    chance: float  # 0 for one that is only being watched
    mean: float  # the recent average of `chance`
    edge: float  # by what share it beat the mix at the last step
    links: SketchLinks  # one per branch of the move


class SketchChoices(Rows[SketchChoice]): ...


class SketchNode(Record):
    stage: PackedStage
    next: SketchNode  # at the same stage
    plan: Node  # that it is made from, and later the one that is made from it
    visits: float  # how much of her mass passes through it
    wait: float  # turns until its next step
    waited: int
    count: int
    choices: SketchChoices
    alpha: ShortReals  # these three are per state
    belief: ShortReals
    arriving: ShortReals  # since its last step
    landing: ShortReals  # per kind
    dislike: ShortReals  # per option of hers: the logarithm of how rarely she takes it


class SketchNodes(Rows[SketchNode]): ...


class SketchHeads(Array[SketchNode]): ...


class SketchSteps(Record):
    """The numbers of `tuning.STEPS` as they now stand."""

    sharpness: float
    learning: float
    forgetting: float
    deepest_dislike: float
    small_value: float
    wariness: float
    stride: float
    boost: float
    haste: float
    mean: float
    watching: float
    scanning: float
    busy: float
    hurry: float
    longest_wait: float


class Sketch(Record):
    count: int
    capacity: int
    nodes: SketchNodes  # the first is at the opening
    stage_count: int
    stages: PackedStages
    first: SketchHeads  # by stage number
    steps: SketchSteps
    offer: SketchLinks  # from here on scratch space; per branch of a stage
    worth: ShortReals  # per kind
    going: ShortReals
    carried: ShortReals  # per state
    slack: ShortReals  # per option
    settled: ShortReals
    moved: ShortReals  # per choice
    reach: ShortReals
