"""The models. A new one is a file in this folder and a line in the union below."""

from typing import Annotated

from pydantic import Field

from pricing.errors import PricingError
from pricing.models import esscher_nig, gk, heston, meixner, merton, nig, svj, vg
from pricing.models.base import Model
from pricing.schema import any_case_type, classes_by_type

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

AnyModel = Annotated[_Union, Field(discriminator="type"), any_case_type(_Union)]
MODELS: dict[str, type[Model]] = classes_by_type(_Union)


def model_class(name: str) -> type[Model]:
    if (found := MODELS.get(name.strip().lower())) is None:
        raise PricingError("model", f"unknown model {name[:40]!r}; choose from {', '.join(MODELS)}")
    return found
