"""Carries a site's results to one output, at that output's own pace."""

import asyncio
from collections import deque
from contextlib import suppress

from weirflow.bridge.plant import Output
from weirflow.bridge.values import Result


class Publisher:
    def __init__(self, output: Output, refresh: float, first: Result) -> None:
        self.output = output
        self._refresh = refresh
        self._latest = first
        self._waiting: deque[Result] = deque(maxlen=100 if output.every_result else 1)
        self._wake = asyncio.Event()
        self.written = asyncio.Event()
        """Set while the latest result is the one that the output has."""

    def offer(self, result: Result) -> None:
        self._latest = result
        self._waiting.append(result)
        self.written.clear()
        self._wake.set()

    async def run(self) -> None:
        """Write until the connection fails. With nothing new, the latest is written again."""
        async with self.output.open() as write:
            self._waiting.clear()  # what built up while it was away is no longer true
            while True:
                self._wake.clear()
                await write(self._waiting.popleft() if self._waiting else self._latest)
                if not self._waiting:
                    self.written.set()
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._wake.wait(), self._refresh)
