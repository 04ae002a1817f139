"""Decide which of a user's feeds go first, when they cannot all keep up with the writes."""

import anyio


class Backlog:
    """Two queues: one for what may change an answer, and one for all that can wait."""

    def __init__(self, slots: int) -> None:
        self.urgent = anyio.Semaphore(2 * slots)
        self.deferred = anyio.Semaphore(max(slots // 2, 1))
        self.is_behind = False
        """Whether any feed was still queueing when the last interval ended."""

    def end_interval(self) -> None:
        queues = self.urgent, self.deferred
        self.is_behind = any(queue.statistics().tasks_waiting for queue in queues)
