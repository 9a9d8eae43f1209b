"""A job request is one that can be long. It is checked and costed first, then run whole or, as a job, in parts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, TypeVar

from pydantic import BaseModel

from app.prices.service import PricingService
from app.store import NewSet
from pricing import PricingError
from pricing.embedding import RequestError, effort, over_budget

_PART_WORK = 2 * effort.STEPS_A_SECOND
_MOST_PARTS = 64  # Every part reads the whole request again.


class Piece(Protocol):
    @property
    def work(self) -> float: ...


AnyPiece = TypeVar("AnyPiece", bound=Piece)


class JobRequest(ABC):
    kind: ClassVar[str]
    request_class: ClassVar[type[BaseModel]]
    work: float

    @abstractmethod
    def __init__(self, prices: PricingService, request: Any) -> None:
        """Check the request and estimate its work, raising whatever can be found wrong without doing that work."""

    @abstractmethod
    def admit(self) -> None:
        """Raise `PricingError` if the work is over the budget."""

    @abstractmethod
    def answer(self) -> bytes | NewSet:
        """Do all the work, and return the answer's JSON or the set that is to be stored."""

    def pinned(self, body: dict[str, Any]) -> dict[str, Any]:
        """Return the body with each set's name replaced by its id, since a name may move on while a job waits."""
        return body


class DivisibleJobRequest(JobRequest):
    """This request can run in parts, which join to give exactly the numbers of `answer`.

    The same software must always divide the same request in the same way.
    """

    @abstractmethod
    def parts(self) -> Sequence[Sequence[Piece]]: ...

    @abstractmethod
    def run_part(self, number: int) -> Any:
        """Run one part, and return its output in a form that `json` can write with every digit and NaN."""

    @abstractmethod
    def join(self, outputs: Sequence[Any]) -> bytes: ...


def part_size(work: float, reading_work: float = 0.0) -> float:
    """Return the work of one part of a job: several times that of reading the request, which each part repeats."""
    return max(_PART_WORK, work / _MOST_PARTS, 4 * reading_work)


def packed(pieces: Sequence[AnyPiece], size: float) -> list[list[AnyPiece]]:
    """Pack the pieces, in order, into parts that each hold about `size` path steps of work."""
    parts: list[list[AnyPiece]] = [[]]
    filled = 0.0
    for piece in pieces:
        if parts[-1] and filled + piece.work / 2 > size:
            parts.append([])
            filled = 0.0
        parts[-1].append(piece)
        filled += piece.work
    return parts


def check_budget(work: float, field: str, subject: str, remedy: str) -> None:
    if work > effort.current().budget:
        raise PricingError(field, f"{subject} about {over_budget(work)}: {remedy}")


def written_error(error: PricingError) -> list[Any]:
    return [error.field, error.message, isinstance(error, RequestError)]


def read_error(written: list[Any]) -> PricingError:
    field, message, is_from_the_top = written
    return (RequestError if is_from_the_top else PricingError)(field, message)
