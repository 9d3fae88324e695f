"""Shares effort among the ways of closing the gap, by what each has been gaining.

Effort is counted by the kernels, in about a nanosecond a unit, so the choices do not depend on the clock.
"""

from dataclasses import dataclass

from lurcher.search import tuning


@dataclass(eq=False)
class Effort:
    """The account of one way of closing the gap."""

    spent: float = 0.0
    seconds: float = 0.0  # of one thread
    credit: float = 0.0  # effort that it is owed
    gain: float = 0.0  # these two cover about the last quarter of its history
    cost: float = 0.0

    @property
    def rate(self) -> float:
        return self.gain / self.cost if self.cost else 0.0


class Schedule:
    def __init__(self, has_tours: bool) -> None:
        self.trying, self.playing, self.touring, self.drafting = Effort(), Effort(), Effort(), Effort()
        self._walks = [self.trying, self.playing, self.touring][: 2 + has_tours]
        self.draft_share = 0.0  # the draft gains only when it commits, so its epochs set this
        self.is_draft_losing = False
        self.is_overtaking = False  # whether it leads in a large game, where trials gain too little to matter

    @property
    def spent(self) -> float:
        return sum(effort.spent for effort in (*self._walks, self.drafting))

    def most_owed(self) -> Effort:
        return max([*self._walks, self.drafting] if self.draft_share else self._walks, key=lambda effort: effort.credit)

    def charge(self, user: Effort, gain: float, cost: float, seconds: float) -> None:
        kept = max(0.0, 1 - 4 * cost / (user.spent + 1))
        user.gain, user.cost = user.gain * kept + gain, user.cost * kept + cost
        user.spent, user.seconds, user.credit = user.spent + cost, user.seconds + seconds, user.credit - cost
        rates = [walk.rate + 1e-300 for walk in self._walks]
        shares = [max(rate / sum(rates), tuning.LEAST_SHARE) for rate in rates]
        if self.is_overtaking:
            shares = [1.0 if walk is self.playing else tuning.OVERTAKEN_SHARE for walk in self._walks]
        self.drafting.credit += cost * self.draft_share
        for walk, share in zip(self._walks, shares, strict=True):
            walk.credit += cost * (1 - self.draft_share) * share / sum(shares)
