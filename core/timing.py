"""Relates the run's clock to a stream's samples."""

from collections import deque

_MEMORY_SECONDS = 10.0


class SampleClock:
    """Finds when each sample was taken. Transport only delays, so the earliest arrivals tell."""

    def __init__(self, sfreq: float) -> None:
        self.sfreq = sfreq
        self._earliest: deque[tuple[float, float]] = deque()

    @property
    def locked(self) -> bool:
        return bool(self._earliest)

    def update(self, sample: int, arrival: float) -> None:
        """Note that a sample arrived at a time on the run's clock."""
        origin = arrival - sample / self.sfreq
        while self._earliest and self._earliest[-1][1] >= origin:
            self._earliest.pop()
        self._earliest.append((arrival, origin))
        while self._earliest[0][0] < arrival - _MEMORY_SECONDS:
            self._earliest.popleft()

    def sample_at(self, time: float) -> int:
        """The sample nearest to a time."""
        return max(0, round((time - self._earliest[0][1]) * self.sfreq)) if self.locked else 0
