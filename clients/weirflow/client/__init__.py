"""The Python client. It needs only the generated stubs, numpy and gRPC."""

from weirflow.client.aio import AsyncClient
from weirflow.client.errors import (
    DeadlineExceededError,
    InvalidRequestError,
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
    "BatchViolation",
    "BroadCrested",
    "Cipolletti",
    "CircularCrested",
    "Client",
    "Compound",
    "DeadlineExceededError",
    "InvalidRequestError",
    "Multislit",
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
    "Structure",
    "Table",
    "UnavailableError",
    "VNotch",
    "Violation",
    "WeirflowError",
]
