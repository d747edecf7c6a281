"""What a device may yet answer, on a line whose frames carry no transaction id.

A device answers in order, and may leave replies out. All that a reply tells is its shape, so it
is credited to the oldest request that it fits. The list can therefore be too long, but never too
short.
"""

from collections.abc import Container

from daq.modbus.plan import Shape

LATE_REPLY_HORIZON_S = 30.0
"""How long an unanswered request is expected to be answered after all."""


class Owed:
    def __init__(self) -> None:
        self._replies: list[tuple[Shape, float]] = []
        self._doubt_until = 0.0

    def includes(self, shapes: Container[Shape], now: float) -> bool:
        self._replies = [(shape, until) for shape, until in self._replies if now < until]
        return any(shape in shapes for shape, _ in self._replies)

    def unanswered(self, asked: Shape, now: float) -> None:
        self._doubt_until = now + LATE_REPLY_HORIZON_S
        self._replies.append((asked, self._doubt_until))

    def answered(self, asked: Shape, is_refusal: bool) -> None:
        # The horizon runs from the last silence: prompt replies must not keep a doubt alive.
        self._replies.append((asked, self._doubt_until))
        shapes = [shape for shape, _ in self._replies]
        oldest_fit = 0 if is_refusal else shapes.index(asked)
        del self._replies[: oldest_fit + 1]
