"""Timing two ways of doing one job, in turns, so that both meet the same machine."""

import time
from dataclasses import dataclass


@dataclass
class Row:
    work: str
    peer: str
    ours: float  # seconds a unit of work
    theirs: float
    goal: float  # the least ratio theirs/ours wanted
    agreement: str

    @property
    def ratio(self):
        return self.theirs / self.ours


def race(*runners, rounds=5, at_least=0.2):
    """Return each runner's best time and its answer. A first call, untimed, warms each one up."""
    answers = [run() for run in runners]
    best = [float("inf")] * len(runners)
    for _ in range(rounds):
        for i, run in enumerate(runners):
            until = time.perf_counter() + at_least
            while (start := time.perf_counter()) < until:
                run()
                best[i] = min(best[i], time.perf_counter() - start)
    return best, answers


def agree(difference, limit, what):
    """Describe how far apart the answers are. A race between different answers is void."""
    if not difference <= limit:
        raise AssertionError(f"{what} differs by {difference:.2g}, more than {limit:g}")
    return f"{what} within {difference:.1g}"
