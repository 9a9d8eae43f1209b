"""The models. A new one is a file in this folder and a line in the union below."""

from typing import Annotated, TypeVar

from pydantic import Field

from pricing.errors import PricingError
from pricing.models import esscher_nig, gk, heston, meixner, merton, nig, svj, vg
from pricing.models.base import OneRateModel
from pricing.models.garch.model import Garch
from pricing.models.joint import clocked, copula
from pricing.models.joint.base import JointModel
from pricing.schema import any_case_type, classes_by_type

Kind = TypeVar("Kind")

_Union = (
    gk.GarmanKohlhagen
    | esscher_nig.EsscherNig
    | nig.NormalInverseGaussian
    | meixner.Meixner
    | vg.VarianceGamma
    | merton.Merton
    | heston.Heston
    | svj.Svj
)

_JointUnion = clocked.MultiVg | clocked.MultiNig | clocked.MultiGk | copula.CopulaVg

AnyModel = Annotated[
    _Union | Garch | _JointUnion, Field(discriminator="type"), any_case_type(_Union | Garch | _JointUnion)
]
MODELS: dict[str, type[OneRateModel]] = classes_by_type(_Union)
ONE_MARKET_MODELS: dict[str, type[OneRateModel] | type[Garch]] = {**MODELS, "garch": Garch}  # which has no transform
JOINT_MODELS: dict[str, type[JointModel]] = classes_by_type(_JointUnion)


def model_class(name: str) -> type[OneRateModel] | type[Garch]:
    return _named(name, ONE_MARKET_MODELS, "one market")


def joint_class(name: str) -> type[JointModel]:
    return _named(name, JOINT_MODELS, "legs")


def _named(name: str, choices: dict[str, Kind], fitted_to: str) -> Kind:
    if (found := choices.get(name.strip().lower())) is None:
        raise PricingError("model", f"{name[:40]!r} is no model for {fitted_to}; choose from {', '.join(choices)}")
    return found
