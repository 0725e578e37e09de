"""The demo's plant: publishes a storm at Mill Brook, and prints what the bridge sends back.

python -m weirflow.bridge.storm HOST PORT SECONDS
"""

import asyncio
import json
import math
import sys

import aiomqtt

_READINGS = 60


def kilopascals(step: int) -> float:
    """A flood that overtops the notch, and later one failed reading."""
    rise = max(0, step - 8) / 10
    head = 0.08 + 0.29 * (rise * math.exp(1 - rise)) ** 2
    return -9999 if step == 45 else round((head + 0.1) * 9.789, 3)


async def _print(client: aiomqtt.Client) -> None:
    async for message in client.messages:
        flow = json.loads(message.payload)
        bar = "#" * round((flow["flow"] or 0) / 4)
        value = "no value" if flow["flow"] is None else f"{flow['flow']:.1f} {flow['unit']}"
        total = f"{flow['total'] or 0:.3f} {flow['total_unit']}"
        print(f"{value:>10}  {flow['status']:<16} total {total:>9}  {bar}", flush=True)


async def storm(host: str, port: int, seconds: float) -> None:
    async with aiomqtt.Client(host, port) as client:
        await client.subscribe("mill-brook/flow")
        await asyncio.wait_for(anext(client.messages), 60)  # the bridge is there
        printing = asyncio.create_task(_print(client))
        for step in range(_READINGS):
            await client.publish("mill-brook/pressure", kilopascals(step), qos=1)
            await asyncio.sleep(seconds / _READINGS)
        printing.cancel()


if __name__ == "__main__":
    asyncio.run(storm(sys.argv[1], int(sys.argv[2]), float(sys.argv[3])))
