"""This module holds what a service that embeds the core needs beyond the public names of `pricing`.

`app` imports the core only from `pricing` and from here, which import-linter enforces, so the core's other modules can
move freely. These names change together with the service, and are no promise to users of the library.
"""

from pricing import effort
from pricing.cache import GridCache
from pricing.calibration.calibrators import has_likelihood
from pricing.calibration.comparison.compare import Comparison, ComparisonPlan
from pricing.calibration.comparison.fits import FitSequence, Fitted
from pricing.calibration.history.fit import HistoryFit, ScoredHistoryFit
from pricing.calibration.joint.fit import JointFit
from pricing.calibration.quote_risk import has_quote_risk
from pricing.calibration.report import Fit
from pricing.calibration.snapshot import MAX_OPTIONS, Options, Quotes
from pricing.calibration.work import fit_work, joint_fit_work
from pricing.engines.base import Outcome, PricingOptions, Task
from pricing.engines.fourier.strike_grid import StrikeGrid
from pricing.engines.priced import Priced
from pricing.errors import RequestError
from pricing.instruments import AnyInstrument
from pricing.instruments.base import LONGEST_ID, Instrument
from pricing.lazy import cached_property
from pricing.market.business_time import TimeOfDay
from pricing.market.conventions import UsedConventions
from pricing.market.currencies import CURRENCIES, parse_pair
from pricing.market.dates import Schedule, parse_tenor
from pricing.market.distance import far_spot
from pricing.market.expiry import DAYS_A_YEAR, Day, Expiry
from pricing.market.inputs import PairName
from pricing.market.quotes import MAX_QUOTES, QUOTED_DELTAS
from pricing.market.roll import RollKind
from pricing.models import JOINT_MODELS, MODELS, ONE_MARKET_MODELS, AnyModel
from pricing.models.base import Model
from pricing.models.garch.model import Garch
from pricing.models.joint.base import MOST_LEGS, JointModel
from pricing.numerics.cores import available_cores
from pricing.numerics.kernel_cache import compiled_marker
from pricing.portfolio.booking import booked
from pricing.portfolio.explanation import ExplainPlan
from pricing.portfolio.inputs import CurrencyCode, Fixing, Moment, ParameterSet, Scenario
from pricing.portfolio.plan import Plan, PlanOptions
from pricing.portfolio.results import Explanation, PortfolioValuation, TradeChange, TradeValue
from pricing.portfolio.valuation import PortfolioPlan
from pricing.reading import faults
from pricing.risk.desk_units import DeskRisk, desk_risk
from pricing.risk.greeks import Greeks
from pricing.risk.quotes import QuoteRisk
from pricing.schema import (
    MAX_LEVEL,
    MAX_VOL,
    MIN_LEVEL,
    AnyCase,
    ByShape,
    Flag,
    Level,
    Many,
    Number,
    One,
    Schema,
    Whole,
)
from pricing.valuation.batch import Batch, BatchAnswer
from pricing.valuation.dependence import Dependence
from pricing.valuation.joint_context import context_of
from pricing.valuation.results import Premium, Total
from pricing.valuation.roll import roll
from pricing.valuation.work import over_budget
from pricing.warning_codes import CodedWarning, WarningCode, code_of, without_code

__all__ = [  # noqa: RUF022 (grouped by purpose)
    # Counting work, so that a request can be costed, queued and stopped
    "cached_property",
    "effort",
    "fit_work",
    "joint_fit_work",
    "over_budget",
    # Compiling the kernels ahead of their use
    "available_cores",
    "compiled_marker",
    # Running a request in parts, and keeping grids between requests
    "Batch",
    "BatchAnswer",
    "Outcome",
    "Priced",
    "PricingOptions",
    "Task",
    "ComparisonPlan",
    "FitSequence",
    "Fitted",
    "GridCache",
    "StrikeGrid",
    "context_of",
    # Valuing a book in parts, booking a ticket, and stating risk as a desk does
    "CurrencyCode",
    "DeskRisk",
    "ExplainPlan",
    "Explanation",
    "Fixing",
    "Moment",
    "ParameterSet",
    "Plan",
    "PlanOptions",
    "PortfolioPlan",
    "PortfolioValuation",
    "TradeChange",
    "TradeValue",
    "Scenario",
    "booked",
    "desk_risk",
    # Moving a stored set to a later moment
    "RollKind",
    "roll",
    # Declaring requests
    "AnyCase",
    "AnyInstrument",
    "AnyModel",
    "Day",
    "Expiry",
    "ByShape",
    "Flag",
    "Many",
    "One",
    "Instrument",
    "Level",
    "Number",
    "Options",
    "PairName",
    "Quotes",
    "Schema",
    "TimeOfDay",
    "Whole",
    # Describing answers
    "Comparison",
    "Dependence",
    "Fit",
    "Greeks",
    "HistoryFit",
    "JointFit",
    "QuoteRisk",
    "ScoredHistoryFit",
    "Premium",
    "Total",
    "UsedConventions",
    # Listing the models
    "JOINT_MODELS",
    "MODELS",
    "ONE_MARKET_MODELS",
    "Garch",
    "JointModel",
    "Model",
    "has_likelihood",
    "has_quote_risk",
    # Reporting errors and warnings
    "CodedWarning",
    "RequestError",
    "WarningCode",
    "code_of",
    "far_spot",
    "faults",
    "without_code",
    # Reading files by the market's conventions, and within the core's bounds
    "CURRENCIES",
    "DAYS_A_YEAR",
    "LONGEST_ID",
    "MAX_LEVEL",
    "MAX_OPTIONS",
    "MAX_QUOTES",
    "MAX_VOL",
    "MIN_LEVEL",
    "MOST_LEGS",
    "QUOTED_DELTAS",
    "Schedule",
    "parse_pair",
    "parse_tenor",
]
