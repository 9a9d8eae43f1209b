"""The instruments, one file for each family of payoffs."""

from typing import Annotated

from pydantic import Field

from pricing.instruments.vanilla import Forward, Vanilla
from pricing.schema import any_case_type

_Union = Vanilla | Forward

AnyInstrument = Annotated[_Union, Field(discriminator="type"), any_case_type(_Union)]
