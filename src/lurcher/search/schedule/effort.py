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
    def __init__(self) -> None:
        self.trying, self.playing, self.drafting = Effort(), Effort(), Effort()
        self.draft_share = 0.0  # the draft gains only when it commits, so its epochs set this

    @property
    def spent(self) -> float:
        return self.trying.spent + self.playing.spent + self.drafting.spent

    def most_owed(self) -> Effort:
        efforts = [self.trying, self.playing, self.drafting] if self.draft_share else [self.trying, self.playing]
        return max(efforts, key=lambda effort: effort.credit)

    def charge(self, user: Effort, gain: float, cost: float, seconds: float) -> None:
        kept = max(0.0, 1 - 4 * cost / (user.spent + 1))
        user.gain, user.cost = user.gain * kept + gain, user.cost * kept + cost
        user.spent, user.seconds, user.credit = user.spent + cost, user.seconds + seconds, user.credit - cost
        # While the draft leads, its next commit overtakes most of what trials gain.
        trying = self.trying.rate * (0.1 if self.draft_share > 0.5 else 1.0)
        share = trying / (trying + self.playing.rate) if trying + self.playing.rate > 0 else 0.5
        share = min(max(share, tuning.LEAST_SHARE), 1 - tuning.LEAST_SHARE)
        self.drafting.credit += cost * self.draft_share
        self.trying.credit += cost * (1 - self.draft_share) * share
        self.playing.credit += cost * (1 - self.draft_share) * (1 - share)
