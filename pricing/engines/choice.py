"""The engines, and the choice among them."""

from typing import Annotated, Literal

from pricing.engines.analytic import black_wings
from pricing.engines.quadrature import MOST_NODES, integrate
from pricing.engines.wings import ResponsiveWings
from pricing.errors import RequestError
from pricing.instruments.claims import Claim, European
from pricing.models.law import Law
from pricing.numerics.arrays import Floats
from pricing.schema import AnyCase, Schema

EngineName = Literal["analytic", "quadrature", "fft"]


class Engine(Schema):
    """Left out, the most accurate fast engine is taken."""

    type: Annotated[EngineName, AnyCase]


def able_engines(claim: Claim, law: Law) -> tuple[EngineName, ...]:
    """The best first."""
    is_linear = isinstance(claim, European) and not claim.pieces
    transforms: tuple[EngineName, ...] = ("quadrature", "fft")
    return ("analytic", *transforms) if is_linear or law.normal_variance is not None else transforms


def choose(wanted: Engine | None, able: tuple[EngineName, ...]) -> EngineName:
    if wanted is None:
        return able[0]
    if wanted.type not in able:
        raise RequestError(
            "engine.type",
            f"the {wanted.type} engine cannot price this under this model; use {' or '.join(able)}, "
            "or leave the engine out",
        )
    return wanted.type


def best_wings(law: Law, log_strikes: Floats, order: int = 0, most_nodes: int = MOST_NODES) -> ResponsiveWings:
    if (variance := law.normal_variance) is None:
        return integrate(law, log_strikes, order, most_nodes=most_nodes)
    return black_wings(variance, log_strikes, order)
