"""Runs every site's pipeline until the bridge is told to stop."""

import asyncio
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from weirflow.bridge.config import Config
from weirflow.bridge.pipeline import Pipeline
from weirflow.bridge.plant import Output, SiteInfo, Writer
from weirflow.bridge.retry import keep_trying
from weirflow.bridge.state import State
from weirflow.bridge.values import Result, Status
from weirflow.client import AsyncClient

_LAST_WRITE_SECONDS = 3.0


async def run(config: Config, show: Callable[[str], None] | None = None) -> None:
    """With `show` it is a dry run: the state file and the outputs are not touched."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # Windows, where Ctrl-C cancels instead
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with AsyncClient(
        config.address, retry=False, tls=config.tls, token=config.token
    ) as client:
        state = State(None if show else config.state)
        pipelines, feeding, writing = [], [], []
        for site in config.sites:
            outputs = [_shown(o, site.info, show) for o in site.outputs] if show else site.outputs
            pipelines.append(pipeline := Pipeline(config, site, outputs, client, state))
            await pipeline.start()
            feeding += [asyncio.create_task(task) for task in pipeline.tasks()]
            for publisher in pipeline.publishers:
                what = f"{site.info.name}: {publisher.output.description}"
                writing.append(asyncio.create_task(keep_trying(what, publisher.run)))
        try:
            await stop.wait()
        finally:
            await _cancel(feeding)
            for pipeline in pipelines:
                await pipeline.flush()
                pipeline.fail(Status.NO_COMMUNICATION)
            written = (p.written.wait() for pipeline in pipelines for p in pipeline.publishers)
            with suppress(TimeoutError):
                await asyncio.wait_for(asyncio.gather(*written), _LAST_WRITE_SECONDS)
            await _cancel(writing)
            await asyncio.gather(*(endpoint.close() for endpoint in config.endpoints))
            state.close()


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    pending = set(tasks)
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=1.5)


def _shown(output: Output, site: SiteInfo, show: Callable[[str], None]) -> Output:
    async def write(result: Result) -> None:
        flow, total = f"{result.flow:.6g} {site.unit}", f"{result.total:.9g} {site.volume_unit}"
        show(
            f"{site.name} -> {output.description}: flow {flow}, {result.status.name}, total {total}"
        )

    @asynccontextmanager
    async def opened() -> AsyncIterator[Writer]:
        yield write

    return output._replace(open=opened)
