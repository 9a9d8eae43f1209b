"""What a user can choose about a fit."""

from typing import Annotated, Literal

from pydantic import Field

from pricing.schema import AnyCase, ByShape, Many, Number, One, Schema

_Name = Annotated[str, AnyCase]
_Weight = Annotated[Number, Field(ge=0, le=1e6)]


class FitSettings(Schema):
    objective: Annotated[Literal["vol", "price", "log_price"], AnyCase] = Field("vol", description="What errors are in")
    loss: Annotated[Literal["squared", "absolute"], AnyCase] = "squared"
    fixed: dict[_Name, Annotated[Annotated[Number, One] | Annotated[tuple[Number, ...], Many], ByShape]] = Field(
        default_factory=dict, description="Parameters held at a value, or at one value for each quoted expiry"
    )
    bounds: dict[_Name, tuple[Number, Number]] = Field(
        default_factory=dict, description="Lower and upper bounds, in place of the defaults"
    )
    piecewise: tuple[_Name, ...] | None = Field(
        None,
        description="The parameters that take one value per quoted expiry. By default theta, xi, rho and "
        "jump_intensity, where the model has periods; [] for none",
    )
    smoothing: _Weight = Field(1.0, description="Scales the default penalties; 0 turns them off")
    stability: _Weight = Field(
        0.0, description="The pull toward start_from. At 1, a parameter moving by a tenth costs 0.01 vol point"
    )
    min_volume: Annotated[Number, Field(ge=0)] | None = Field(None, description="Leaves out options that traded less")
