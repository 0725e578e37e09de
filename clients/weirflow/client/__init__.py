"""The Python client. It needs only the generated stubs, numpy and gRPC."""

from weirflow.client.aio import AsyncClient
from weirflow.client.channel import Tls
from weirflow.client.errors import (
    DeadlineExceededError,
    InvalidRequestError,
    NotFoundError,
    OutOfRangeError,
    UnavailableError,
    WeirflowError,
)
from weirflow.client.results import (
    BatchViolation,
    Quality,
    RatingTable,
    Reading,
    Readings,
    Violation,
)
from weirflow.client.streams import AsyncStream, Block, Stream
from weirflow.client.structures import (
    BroadCrested,
    Cipolletti,
    CircularCrested,
    Compound,
    Multislit,
    Parshall,
    PowerLaw,
    Rectangular,
    Segment,
    Side,
    Structure,
    Table,
    VNotch,
)
from weirflow.client.sync import Client

__all__ = [
    "AsyncClient",
    "AsyncStream",
    "BatchViolation",
    "Block",
    "BroadCrested",
    "Cipolletti",
    "CircularCrested",
    "Client",
    "Compound",
    "DeadlineExceededError",
    "InvalidRequestError",
    "Multislit",
    "NotFoundError",
    "OutOfRangeError",
    "Parshall",
    "PowerLaw",
    "Quality",
    "RatingTable",
    "Reading",
    "Readings",
    "Rectangular",
    "Segment",
    "Side",
    "Stream",
    "Structure",
    "Table",
    "Tls",
    "UnavailableError",
    "VNotch",
    "Violation",
    "WeirflowError",
]
