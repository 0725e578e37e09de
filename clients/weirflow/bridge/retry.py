"""Keeps a task going through failures, with back-off."""

import asyncio
import logging
import random
import time
from collections.abc import Awaitable, Callable

_FIRST_WAIT, _LONGEST_WAIT = 0.25, 10.0
_log = logging.getLogger("weirflow.bridge")


async def keep_trying(
    what: str,
    work: Callable[[], Awaitable[None]],
    on_failure: Callable[[Exception], None] | None = None,
) -> None:
    """Run `work` for ever. A failure that repeats is logged once."""
    wait, last, task = _FIRST_WAIT, "", asyncio.current_task()
    while True:
        started = time.monotonic()
        try:
            await work()
            raise ConnectionError("it ended")
        except (Exception, asyncio.CancelledError) as caught:
            # Libraries both raise their own cancellations and swallow ours, so ask the task.
            if task is not None and task.cancelling():
                raise asyncio.CancelledError from None
            error = caught if isinstance(caught, Exception) else ConnectionError("it was cut off")
        if time.monotonic() - started > _LONGEST_WAIT:
            wait, last = _FIRST_WAIT, ""
        if (text := f"{type(error).__name__}: {error}") != last:
            _log.warning("%s: %s", what, text)
        if on_failure is not None:
            on_failure(error)
        await asyncio.sleep(wait * random.uniform(0.7, 1))
        wait, last = min(2 * wait, _LONGEST_WAIT), text
