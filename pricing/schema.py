"""What every declared input shares: immutability, strict numbers, and words read in any letter case."""

from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Strict,
    Tag,
)

from pricing.errors import PricingError

MAX_VOL = 3.0
MAX_RATE = 2.0
# Wide enough for any currency, and narrow enough that no product of inputs overflows.
MIN_LEVEL, MAX_LEVEL = 1e-12, 1e12


class Schema(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _fold(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_fold)


def classes_by_type(union: Any) -> dict[str, Any]:
    return {member.model_fields["type"].default: member for member in get_args(union)}


def any_case_type(union: Any) -> BeforeValidator:
    """Reads the `type` of a union's member in any letter case, and lists the choices when it is none of them."""
    choices = classes_by_type(union)

    def read(value: Any) -> Any:
        if isinstance(value, Schema):
            return value
        if not isinstance(value, dict):
            raise ValueError(f"must be an object, whose type is one of {', '.join(choices)}")
        if not isinstance(word := _fold(value.get("type")), str) or word not in choices:
            raise PricingError("type", f"the type must be one of {', '.join(choices)}")
        return value if word == value["type"] else {**value, "type": word}

    return BeforeValidator(read)


def not_percent(limit: float, kind: str) -> AfterValidator:
    """Refuses a decimal so large that it must have been typed in percent."""

    def check(value: float) -> float:
        if abs(value) > limit:
            raise ValueError(
                f"{value:g} is beyond {limit:g}, so it was probably typed in percent: "
                f"{kind} are decimals, and {value:g}% is {value / 100:g}"
            )
        return value

    return AfterValidator(check)


# A union with these tags validates only the branch of the value's own shape, so a fault gives one error.
ByShape = Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>")
One, Many = Tag("<one>"), Tag("<list>")

Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict()]
Flag = Annotated[bool, Strict()]
Level = Annotated[Number, Field(gt=0, le=MAX_LEVEL), Field(ge=MIN_LEVEL)]
Vol = Annotated[Number, Field(ge=0, json_schema_extra={"maximum": MAX_VOL}), not_percent(MAX_VOL, "volatilities")]
Rate = Annotated[
    Number, Field(json_schema_extra={"minimum": -MAX_RATE, "maximum": MAX_RATE}), not_percent(MAX_RATE, "rates")
]
