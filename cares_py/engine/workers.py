"""Runs batches on threads, and tells how far the whole work has come. The kernels release the interpreter."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import TypeVar

import numpy as np

Task = TypeVar("Task")
Progress = Callable[[str, int, int], None]  # what is being done, how much of it, out of how much

_TICKS = 10_000  # in which progress is told


def slices(count: int, length: int) -> Iterator[slice]:
    return (slice(start, start + length) for start in range(0, count, length))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def keep_freed_memory() -> None:
    """Freeing one large block makes glibc keep smaller ones; else every batch faults its pages in."""
    np.empty(31 << 20, dtype=np.uint8)


@dataclass
class _Meter:
    """In shares of the whole work."""

    done: float = 0.0
    ends: list[float] = field(default_factory=list)  # of the open stages, the innermost last
    tried: list[float] = field(default_factory=list)  # in each of those, as a share of the usual tries
    label: str = ""


@dataclass(frozen=True)
class Workers:
    threads: int | None = None
    progress: Progress | None = None
    _meter: _Meter = field(default_factory=_Meter, compare=False, repr=False)

    @contextmanager
    def stage(self, share: float = 1.0) -> Iterator[None]:
        """What is done inside counts for this share of what is left of the stage around it.

        The outermost stage is the whole work.
        """
        if self.progress is None:
            yield
            return
        meter = self._meter
        if not meter.ends:
            meter.done, meter.label, share = 0.0, "", 1.0
        meter.ends.append(meter.done + share * ((meter.ends or [1.0])[-1] - meter.done))
        meter.tried.append(0.0)
        try:
            yield
        finally:
            end, _ = meter.ends.pop(), meter.tried.pop()
        self._advance(end)

    def plan(self, **weights: float) -> Callable[[str], AbstractContextManager[None]]:
        """Stages by name, which come in this order and take time in these proportions."""
        left = dict(zip(reversed(weights), accumulate(reversed(weights.values())), strict=True))
        return lambda name: self.stage(weights[name] / (left[name] or 1))

    def one_try(self, usual_tries: int, label: str = "") -> AbstractContextManager[None]:
        """A stage of a search of unknown length. The longer that has gone on, the more is expected of it."""
        meter = self._meter
        if self.progress is None or not meter.tried:
            return self.stage()
        tried, meter.label = meter.tried[-1], label or meter.label
        meter.tried[-1] += 1 / usual_tries
        return self.stage(1 / (usual_tries * max(1 - tried, tried / 2) + 1))

    def _advance(self, done: float) -> None:
        meter = self._meter
        before, meter.done = round(meter.done * _TICKS), done
        if self.progress and meter.label and round(done * _TICKS) > before:
            self.progress(meter.label, round(done * _TICKS), _TICKS)

    def run(
        self, label: str, work: Callable[[Task], None], tasks: Sequence[Task], share: float = 1.0
    ) -> None:
        """As one stage. Tasks write their own results, so no answer depends on their order."""
        if not tasks:
            return
        keep_freed_memory()
        threads = min(self.threads or available_cores(), len(tasks))
        pool, meter = ThreadPoolExecutor(threads) if threads > 1 else None, self._meter
        try:
            with self.stage(share):
                start = meter.done
                for done, _ in enumerate(pool.map(work, tasks) if pool else map(work, tasks), start=1):
                    if self.progress:
                        meter.label = label
                        self._advance(start + (meter.ends[-1] - start) * done / len(tasks))
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
