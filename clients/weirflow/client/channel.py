"""The settings that both clients give their channel."""

import json

DEFAULT_ADDRESS = "127.0.0.1:50051"
DEFAULT_TIMEOUT = 10.0
"""Seconds for each message, retries included."""

# No RPC changes anything, so all may be retried. The waits add up to about four seconds.
_RETRIES = {
    "maxAttempts": 5,
    "initialBackoff": "0.3s",
    "maxBackoff": "2s",
    "backoffMultiplier": 2,
    "retryableStatusCodes": ["UNAVAILABLE"],
}


def channel_options(*, retry: bool) -> list[tuple[str, int | str]]:
    config = {
        "methodConfig": [
            {"name": [{"service": "weirflow.v1.WeirService"}], "retryPolicy": _RETRIES}
        ]
    }
    return [
        ("grpc.enable_retries", int(retry)),
        ("grpc.service_config", json.dumps(config)),
        # gRPC's own wait between connections grows to two minutes, long after a server is back.
        ("grpc.initial_reconnect_backoff_ms", 200),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.max_receive_message_length", 64 * 2**20),
    ]


def timeout_for(rpc: str, timeout: float | None) -> float | None:
    """A fit to thousands of gaugings takes far longer than any other call."""
    return 12 * timeout if timeout and rpc == "Calibrate" else timeout
