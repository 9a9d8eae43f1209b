"""Requests and answers, as plain dictionaries. Written by `make openapi`: do not edit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict


class Asian(TypedDict):
    """An Asian is a call or put on the equal-weight average of past and coming fixings, paid at the expiry's
    delivery."""

    type: Literal["asian"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    notional_currency: NotRequired[Literal["foreign", "domestic"]]
    """A domestic notional is divided by the strike. The price stays per foreign unit"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, ATM, ATMF, or a delta such as 25D, solved on the model's own smile"""
    fixings: int | Sequence[float | str] | Literal["daily", "weekly", "monthly"]
    """Those still to come: a count n (at T/n, 2T/n, … T), a list of expiries, daily, weekly or monthly"""
    average: NotRequired[Literal["arithmetic", "geometric"]]
    past_fixings: NotRequired[Sequence[float]]
    """The rates already fixed"""


class Barrier(TypedDict):
    """A barrier option is a vanilla that is knocked out, or only knocked in, when the rate touches a level."""

    type: Literal["barrier"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    notional_currency: NotRequired[Literal["foreign", "domestic"]]
    """A domestic notional is divided by the strike. The price stays per foreign unit"""
    lower: NotRequired[float | None]
    upper: NotRequired[float | None]
    monitoring: NotRequired[Literal["continuous", "expiry", "daily", "weekly", "monthly"] | int | Sequence[float | str]]
    """continuous, expiry, daily, weekly, monthly, a count n (at T/n, 2T/n, … T) or a list of expiries"""
    window: NotRequired[Window | None]
    touched: NotRequired[bool]
    """A level was touched before today, wherever the spot is now"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, ATM, ATMF, or a delta such as 25D, solved on the model's own smile"""
    knock: Literal["out", "in"] | KnockBySide
    """out, in, or for a KIKO one of each by level. Its `touched` says that it has knocked in"""
    rebate: NotRequired[float]
    """Domestic currency per unit, paid at expiry if there is no option then"""


class Basket(TypedDict):
    """A basket option is a call or put on ΣwᵢSᵢ."""

    type: Literal["basket"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, or ATMF"""
    weights: Sequence[float]
    """One for each market"""


class BatchProblem(TypedDict):
    row: int
    """The position in instruments"""
    problem: Problem


class BatchRequest(TypedDict):
    parameter_set: NotRequired[str | None]
    """An id, a name for its latest version, or name@3. Stands for model, market and conventions"""
    market: NotRequired[Market | None]
    markets: NotRequired[Sequence[Market] | None]
    model: NotRequired[Model | None]
    roll: NotRequired[Literal["constant", "forward"] | None]
    """With a parameter_set and a later valuation: constant holds each tenor's rates and parameters, and forward
    each date's forward rates and variance. By default forward in business time and for surface or lsv"""
    conventions: NotRequired[Conventions | None]
    engine: NotRequired[Engine | None]
    instruments: Sequence[Instrument]
    """By default 50,000 at most"""
    greeks: NotRequired[bool]
    columns: NotRequired[
        bool
        | Sequence[
            Literal[
                "price",
                "error_estimate",
                "engine",
                "premium",
                "premium.amount",
                "premium.currency",
                "premium.market_amount",
                "premium.market_currency",
                "premium.domestic_pips",
                "premium.foreign_pips",
                "premium.percent_domestic",
                "premium.percent_foreign",
                "premium.percent_payout",
                "strike",
                "forward",
                "time",
                "valuation_date",
                "expiry_date",
                "delivery_date",
                "implied_vol",
                "greeks",
                "greeks.delta",
                "greeks.gamma",
                "greeks.delta_forward",
                "greeks.delta_premium_adjusted",
                "greeks.theta",
                "greeks.rho_domestic",
                "greeks.rho_foreign",
                "greeks.vega",
                "greeks.vanna",
                "greeks.volga",
                "greeks.parameters",
                "greeks.quotes",
                "greeks.deltas",
                "conventions",
                "conventions.delta",
                "conventions.premium_adjusted",
                "conventions.atm",
                "conventions.butterfly",
                "details",
                "warnings",
                "legs",
                "business_time",
                "id",
            ]
        ]
    ]
    """Answers with `columns` in place of `results`: of all the fields, or of those named"""


class BatchResponse(TypedDict):
    results: list[Valuation | FailedRow]
    """Empty if the request asks for columns"""
    total: list[Total]
    """One entry a currency, over the rows that were priced"""
    failed: int
    parameter_set: str | None
    warnings: list[str]
    warning_codes: NotRequired[list[str | None]]
    """A stable code for each of warnings, in order, or null where it has none"""
    columns: NotRequired[dict[str, list[Any]] | None]
    """On request: each field's entry for every row, or null"""
    problems: NotRequired[list[BatchProblem] | None]
    """With columns: the rows that failed"""


class Book(TypedDict):
    id: str
    name: str | None
    version: int
    created_at: str
    software_version: str
    trade_count: int
    trades: list[dict[str, Any]]
    """Exactly as they were sent"""
    fixings: dict[str, list[Fixing]]


class BookPage(TypedDict):
    items: list[Book]
    next: str | None
    """The cursor of the next page"""


class BookRequest(TypedDict):
    name: NotRequired[str | None]
    trades: Sequence[Instrument]
    """As they were booked. By default 50,000 at most"""
    fixings: NotRequired[dict[str, Sequence[Fixing]] | None]
    """By pair. They serve for the dates that a valuation leaves out"""
    base_version: NotRequired[int | None]
    """The write is a 409 unless this is still the name's latest version, or 0 for a new name"""


class BookSummary(TypedDict):
    id: str
    name: str | None
    version: int
    created_at: str
    software_version: str
    trade_count: int


class BookSummaryPage(TypedDict):
    items: list[BookSummary]
    next: str | None
    """The cursor of the next page"""


class Breakdown(TypedDict):
    count: int
    rmse_price: float
    rmse_vol: float
    mape: float
    """The mean of |error| / price"""
    ape: float
    """The mean |error| over the mean price"""
    by_moneyness: list[Bucket]
    """By S/K; a bucket holds its lower edge"""
    by_maturity: list[Bucket]
    """By years; a bucket holds its upper edge"""
    by_regime: list[Bucket]
    by_maturity_and_moneyness: NotRequired[list[CrossedBucket]]
    """By moneyness within each maturity, as in Kamau's Table 5.3.8"""


class Bucket(TypedDict):
    count: int
    rmse_price: float
    rmse_vol: float
    mape: float
    """The mean of |error| / price"""
    ape: float
    """The mean |error| over the mean price"""
    bucket: str


class CalibrateRequest(TypedDict):
    model: Literal[
        "gk",
        "esscher_nig",
        "nig",
        "meixner",
        "vg",
        "merton",
        "kou",
        "heston",
        "svj",
        "garch",
        "surface",
        "lsv",
        "multi_vg",
        "multi_nig",
        "multi_gk",
        "copula_vg",
    ]
    name: NotRequired[str | None]
    market: NotRequired[Market | None]
    conventions: NotRequired[Conventions | None]
    quotes: NotRequired[Sequence[Quote] | None]
    options: NotRequired[Sequence[OptionQuote] | None]
    history: NotRequired[History | None]
    """Fitted by maximum likelihood; beside prices, it gives the start"""
    legs: NotRequired[Sequence[Snapshot] | None]
    """In place of market and its quotes, for a model of several currencies"""
    crosses: NotRequired[Sequence[Snapshot] | None]
    """A cross's market may be just its pair"""
    exotics: NotRequired[Sequence[ExoticPrice] | None]
    """For lsv: the market's prices of barriers and touches, to which its mixing is fitted"""
    settings: NotRequired[CalibrationSettings | None]


class CalibrationSettings(TypedDict):
    objective: NotRequired[Literal["vol", "price", "log_price"]]
    """What errors are in"""
    loss: NotRequired[Literal["squared", "absolute"]]
    fixed: NotRequired[dict[str, float | Sequence[float | Sequence[float]]]]
    """Parameters held at a value, at one value for each quoted expiry, or for rho at a matrix"""
    bounds: NotRequired[dict[str, Sequence[float]]]
    """Lower and upper bounds, in place of the defaults"""
    piecewise: NotRequired[Sequence[str] | None]
    """The parameters that take one value per quoted expiry. By default theta, xi, rho and jump_intensity, where the
    model has periods; [] for none"""
    smoothing: NotRequired[float]
    """Scales the default penalties; 0 turns them off"""
    stability: NotRequired[float]
    """The pull toward start_from. At 1, a parameter moving by a tenth costs 0.01 vol point"""
    min_volume: NotRequired[float | None]
    """Leaves out options that traded less"""
    fit_to: NotRequired[Literal["history"] | None]
    """history fits to the history alone, and only scores the quotes or options beside it"""
    periods_per_year: NotRequired[float | None]
    """Of a history or a garch model. By default 252 for daily dates or none, 52 weekly, 12 monthly"""
    innovations: NotRequired[Literal["normal", "nig", "meixner"] | None]
    """For garch; normal by default"""
    leverage: NotRequired[bool]
    """For garch: whether a fit to a history frees it"""
    premium_in_mean: NotRequired[bool]
    """For garch: whether a history's mean follows the variance, by the risk premium (Moolman, 7.7)"""
    estimate_nu0: NotRequired[bool]
    """For multi_vg and multi_nig: whether nu0 is estimated from the legs' histories"""
    start_from: NotRequired[str | None]
    """A parameter set of the same model to start from"""


class Candidate(TypedDict):
    model: str
    """The type of a model of one currency"""
    label: NotRequired[str | None]
    """By default the type"""
    settings: NotRequired[FitSettings | None]
    """With stability, each fit is pulled toward the one before"""


class Catalogue(TypedDict):
    models: list[ModelEntry]


class CompareRequest(TypedDict):
    models: Sequence[str | Candidate]
    snapshots: Sequence[Snapshot]
    """Each fit prices the next"""
    holdout_after: NotRequired[float | str | None]
    """Expiries up to this are fitted, and later ones priced"""
    moneyness_edges: NotRequired[Sequence[float]]
    """Of S/K"""
    maturity_edges: NotRequired[Sequence[float]]
    """In years"""


class Comparison(TypedDict):
    results: list[Standing]
    regimes: list[str]
    """By snapshot"""
    warnings: list[str]
    ranked_by: NotRequired[Literal["in_sample", "out_of_sample"]]
    """The errors that each rank follows"""


class Conventions(TypedDict):
    """A field that is given holds for every expiry. One left out takes the pair's market default."""

    delta: NotRequired[Literal["spot", "forward"] | None]
    """By default spot up to 1Y between G10 currencies, and otherwise forward"""
    premium_adjusted: NotRequired[bool | None]
    """By default, where the premium is in foreign currency"""
    atm: NotRequired[Literal["delta_neutral", "forward"] | None]
    """By default delta_neutral"""
    butterfly: NotRequired[Literal["smile", "market"] | None]
    """smile (default), or market for a broker's strangle"""


class CopulaVg(TypedDict):
    """This model has variance gamma legs, joined at expiry by a Gaussian copula."""

    type: Literal["copula_vg"]
    legs: Sequence[VarianceGamma]
    """One for each market, in their order"""
    rho: float | Sequence[Sequence[float]]
    """One number for every two legs, or a matrix"""


class CrossTest(TypedDict):
    legs: list[int]
    statistic: float
    p_value: float | None


class CrossedBucket(TypedDict):
    count: int
    rmse_price: float
    rmse_vol: float
    mape: float
    """The mean of |error| / price"""
    ape: float
    """The mean |error| over the mean price"""
    maturity: str
    moneyness: str


class DayWeights(TypedDict):
    """Day weights say how much variance each day carries, against an ordinary business day's 1."""

    weekend: NotRequired[float]
    """Of Saturday and of Sunday"""
    holiday: NotRequired[float]
    """Of a weekday on which either currency is closed"""
    events: NotRequired[Sequence[Event]]


class DensityPlot(TypedDict):
    x: list[float]
    empirical: list[float]
    fitted: list[float]
    normal: list[float]


class Dependence(TypedDict):
    correlation: float
    """The linear one of the two log returns"""
    x: list[float]
    """Log returns of the first leg's Sᵢ"""
    y: list[float]
    """Those of the second"""
    local_correlation: list[list[float | None]]
    """Row i is at x[i]. Null where the density does not look like a normal one's"""
    legs: list[int]
    time: float
    warnings: list[str]
    parameter_set: NotRequired[str | None]
    local_gaussian_correlation: NotRequired[list[list[float]]]
    """Tjøstheim and Hufthammer's, which exists at every point. Row i is at x[i]"""
    warning_codes: NotRequired[list[str | None]]
    """A stable code for each of warnings, in order, or null where it has none"""


class DependenceRequest(TypedDict):
    parameter_set: NotRequired[str | None]
    """An id, a name for its latest version, or name@3. Stands for model, market and conventions"""
    market: NotRequired[Market | None]
    markets: NotRequired[Sequence[Market] | None]
    model: NotRequired[Model | None]
    roll: NotRequired[Literal["constant", "forward"] | None]
    """With a parameter_set and a later valuation: constant holds each tenor's rates and parameters, and forward
    each date's forward rates and variance. By default forward in business time and for surface or lsv"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    legs: NotRequired[Sequence[int]]
    """Two positions in markets"""


class DeskRisk(TypedDict):
    """This is the risk of a whole position. Money is in the report currency. A Greek that does not exist is
    null."""

    delta: float | None
    """In foreign currency: the slope of the amount by spot"""
    delta_premium_adjusted: float | None
    """In foreign currency, net of the value"""
    gamma: float | None
    """The change in delta for 1% of spot"""
    vega: float | None
    """Money for a vol point"""
    theta: float | None
    """Money for a day"""
    rho_domestic: float | None
    """Money for a basis point"""
    rho_foreign: float | None
    """Money for a basis point"""
    vanna: float | None
    """The change in delta for a vol point"""
    volga: float | None
    """The change in vega for a vol point"""
    quotes: NotRequired[list[dict[str, float | str]] | None]
    """Money for a vol point of each quote, by expiry"""


class Digital(TypedDict):
    """A digital option pays 1 if it ends in the money."""

    type: Literal["digital"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, ATM, ATMF, or a delta such as 25D, solved on the model's own smile"""
    payout_currency: NotRequired[Literal["domestic", "foreign"]]
    """The currency in which the notional is paid"""


class Engine(TypedDict):
    """These settings choose the pricing engine.  If they are left out, the most accurate fast engine is taken.
    `tolerance` belongs to the two grid engines, and the other fields to `monte_carlo`."""

    type: Literal["analytic", "quadrature", "fft", "finite_difference", "convolution", "monte_carlo"]
    paths: NotRequired[int | None]
    """By default 32,768 to 131,072, by the steps"""
    steps_per_year: NotRequired[float | None]
    """At least this many; fixings and breaks add their own. By default, by the model"""
    seed: NotRequired[int | None]
    """Fixed by default"""
    sampling: NotRequired[Literal["bridge", "sequential"] | None]
    """bridge, the default, draws where a path ends before how it gets there"""
    tolerance: NotRequired[float | None]
    """The error that a grid aims for, as a share of a fixed payout or else of the spot. By default 1e-4 of a payout
    and 1e-5 of the spot. A TARF is allowed this for each fixing"""


class EsscherNig(TypedDict):
    """This is the real-world NIG law of one period's log return, made risk-neutral by the Esscher transform."""

    type: Literal["esscher_nig"]
    alpha: float
    """Steepness of the tails"""
    beta: float
    """Real-world skew; |beta| < alpha"""
    delta: float
    """Scale of one period's return"""
    mu: float
    """Location of one period's return"""
    periods_per_year: NotRequired[float]
    """252 for daily returns"""


class Event(TypedDict):
    """An event gives one date a weight of its own, in place of the usual one."""

    date: str
    weight: float
    """Of the day that ends at this date's New York cut. An ordinary day has 1"""
    name: NotRequired[str | None]


class Exchange(TypedDict):
    """An exchange option pays max(w₁S₁ − w₂S₂, 0)."""

    type: Literal["exchange"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    legs: NotRequired[Sequence[int] | None]
    """The positions of its two markets; needed only where there are more"""
    weights: NotRequired[Sequence[float]]


class ExoticPoint(TypedDict):
    """An exotic that a mixing was fitted to, with its prices per unit of notional."""

    market_price: float
    model_price: float


class ExoticPrice(TypedDict):
    """This is an exotic and its price in the market."""

    instrument: Instrument
    price: float
    """In domestic currency per unit of notional, as /price gives it"""


ExplainRequest = TypedDict(
    "ExplainRequest",
    {
        "trades": "NotRequired[Sequence[Instrument] | None]",
        "book": "NotRequired[str | None]",
        "fixings": "NotRequired[dict[str, Sequence[Fixing]] | None]",
        "report_currency": "NotRequired[str]",
        "from": "PortfolioMoment",
        "to": "PortfolioMoment",
    },
)


class ExplainResponse(TypedDict):
    change: float
    """In the report currency"""
    steps: Steps
    report_currency: str
    from_date: str
    to_date: str
    failed: int
    """The trades with a problem, which are in no total"""
    pairs: list[PairSteps]
    trades: list[ExplainedTrade]
    warnings: list[str]
    warning_codes: list[str | None]
    """A stable code for each of warnings, in order, or null where it has none"""
    book: str | None
    """The id of the stored book, if the request named one"""
    from_parameter_sets: list[str]
    """The id of each set that the request named"""
    to_parameter_sets: list[str]
    """The id of each set that the request named"""


class ExplainedTrade(TypedDict):
    id: str | None
    pair: NotRequired[str | None]
    status: NotRequired[Literal["live", "unsettled", "ended"] | None]
    """At the later moment"""
    change: NotRequired[float | None]
    steps: NotRequired[Steps | None]
    warnings: NotRequired[list[str]]
    problem: NotRequired[Problem | None]


class ExportRequest(TypedDict):
    """These are the trades to write as a file."""

    trades: Sequence[Instrument]


class FailedRow(TypedDict):
    problem: Problem
    id: NotRequired[str | None]
    """The instrument's own"""


class Failure(TypedDict):
    snapshot: int
    field: str
    message: str


class FieldFault(TypedDict):
    field: str
    """A dotted path into the request; positions count from 0"""
    message: str
    choices: NotRequired[list[str] | None]
    """Where the field settles a doubt, its values"""


class Fit(TypedDict):
    """The report of a fit to prices gives unweighted errors, with vols as decimals."""

    converged: bool
    seconds: float
    evaluations: int
    mean_abs_vol: float
    max_abs_vol: float
    rmse_vol: float
    rmse_price: float
    mape: float
    """The mean of |price error| / price"""
    inside_spread: float | None
    """The share inside bid-offer, of those that have one"""
    mean_outside_spread: float | None
    """The mean distance to bid-offer, in vol"""
    points: list[FitPoint]
    strangles: list[Strangle]
    exotics: NotRequired[list[ExoticPoint] | None]
    """For lsv, in the order given"""
    dynamics_max_abs_vol: NotRequired[float | None]
    """For lsv: how far its own dynamics, on a grid, miss the surface at the quotes up to one year"""


class FitPoint(TypedDict):
    """One option is shown with its vol and price in the market and under the fitted model."""

    expiry: float | str
    time: float
    label: str | None
    """10P, 25P, ATM and so on; null for a single option"""
    delta_convention: Literal["spot", "forward"] | None
    strike: float
    option: Literal["call", "put"]
    market_vol: float
    model_vol: float | None
    """Null if the model's time value is under its error"""
    market_price: float
    model_price: float


class FitSettings(TypedDict):
    objective: NotRequired[Literal["vol", "price", "log_price"]]
    """What errors are in"""
    loss: NotRequired[Literal["squared", "absolute"]]
    fixed: NotRequired[dict[str, float | Sequence[float | Sequence[float]]]]
    """Parameters held at a value, at one value for each quoted expiry, or for rho at a matrix"""
    bounds: NotRequired[dict[str, Sequence[float]]]
    """Lower and upper bounds, in place of the defaults"""
    piecewise: NotRequired[Sequence[str] | None]
    """The parameters that take one value per quoted expiry. By default theta, xi, rho and jump_intensity, where the
    model has periods; [] for none"""
    smoothing: NotRequired[float]
    """Scales the default penalties; 0 turns them off"""
    stability: NotRequired[float]
    """The pull toward start_from. At 1, a parameter moving by a tenth costs 0.01 vol point"""
    min_volume: NotRequired[float | None]
    """Leaves out options that traded less"""
    fit_to: NotRequired[Literal["history"] | None]
    """history fits to the history alone, and only scores the quotes or options beside it"""
    periods_per_year: NotRequired[float | None]
    """Of a history or a garch model. By default 252 for daily dates or none, 52 weekly, 12 monthly"""
    innovations: NotRequired[Literal["normal", "nig", "meixner"] | None]
    """For garch; normal by default"""
    leverage: NotRequired[bool]
    """For garch: whether a fit to a history frees it"""
    premium_in_mean: NotRequired[bool]
    """For garch: whether a history's mean follows the variance, by the risk premium (Moolman, 7.7)"""
    estimate_nu0: NotRequired[bool]
    """For multi_vg and multi_nig: whether nu0 is estimated from the legs' histories"""


class FitSummary(TypedDict):
    converged: bool
    seconds: float
    rmse_vol: float | None
    """Null for a fit to a history alone, or of several currencies"""
    max_abs_vol: float | None
    """Null where rmse_vol is"""


class Fixing(TypedDict):
    """A fixing is one day's rate at the cut, with the day's range if that is known."""

    date: str
    rate: float
    high: NotRequired[float | None]
    """For levels that are watched continuously; by default the rate"""
    low: NotRequired[float | None]


class Forward(TypedDict):
    """A forward is an outright purchase of the foreign currency, which pays S − K."""

    type: Literal["forward"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: NotRequired[float | str | None]
    """May be left out beside a delivery_date"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    notional_currency: NotRequired[Literal["foreign", "domestic"]]
    """A domestic notional is divided by the strike. The price stays per foreign unit"""
    exercise: NotRequired[Literal["european", "american", "daily", "weekly", "monthly"] | int | Sequence[float | str]]
    """european, american, daily, weekly, monthly, a count n (at T/n, 2T/n, … T) or a list of expiries. The expiry
    is always one"""
    exercise_from: NotRequired[float | str | None]
    """When american exercise opens; by default today"""
    settlement: NotRequired[Literal["physical", "cash"]]
    """cash pays in the pair's premium currency. The value is the same until the fixing"""
    strike: float | str
    """A number, ATM, ATMF, or a delta such as 25D, solved on the model's own smile"""
    option: NotRequired[Literal["call", "put"]]
    """call if the holder buys the foreign currency, put if it sells"""


class ForwardPillar(TypedDict):
    """A forward pillar gives the forward to one date, as points or as an outright."""

    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """The value date, which wins over expiry. An expiry that is left out beside it repeats it"""
    points: NotRequired[float | None]
    """Forward less spot, in pips"""
    outright: NotRequired[float | None]
    """In place of points"""


class Garch(TypedDict):
    """This is Duan's GARCH(1,1): h' = min(omega + alpha·h·(shock − risk_premium − leverage)² + beta·h, cap), per
    period."""

    type: Literal["garch"]
    omega: float
    """The constant in one period's variance"""
    alpha: float
    """The weight of the last squared shock"""
    beta: float
    """The weight of the last variance"""
    risk_premium: NotRequired[float]
    """Excess return per unit of deviation"""
    leverage: NotRequired[float]
    """How much more a fall raises the variance than a rise"""
    h0: NotRequired[float | None]
    """The first period's variance; by default the risk-neutral stationary one"""
    periods_per_year: NotRequired[float]
    """252 for daily periods"""
    innovations: NotRequired[NormalInnovations | NigInnovations | MeixnerInnovations]


class GarmanKohlhagen(TypedDict):
    """The Garman-Kohlhagen model has one volatility and no smile."""

    type: NotRequired[Literal["gk"]]
    vol: float
    """Volatility per year, as a decimal"""


class Greeks(TypedDict):
    """The Greeks are plain derivatives of `price`, per 1.00 and per year. One that does not exist is null."""

    delta: float | None
    """By spot, with the model held fixed"""
    gamma: float | None
    delta_forward: float | None
    """delta over the foreign discount factor"""
    delta_premium_adjusted: float | None
    """delta less price over spot"""
    theta: float | None
    """As time passes, with spot, rates and model fixed"""
    rho_domestic: float | None
    """By a parallel shift of the continuous zero rates"""
    rho_foreign: float | None
    vega: float | None
    """By volatility; a vanilla's is taken at its implied vol"""
    vanna: float | None
    volga: float | None
    parameters: dict[str, Any]
    """By model parameter, laid out as the model is"""
    quotes: list[dict[str, float | str]] | None
    """For a set fitted to quotes: one row an expiry, of derivatives by atm, rr25 and so on"""
    deltas: list[float | None] | None
    """With `markets`: by each one's own spot"""


class Grid(TypedDict):
    """A grid holds the vanillas of one expiry, strike by strike."""

    strikes: list[float]
    calls: list[float]
    puts: list[float]
    implied_vols: list[float | None]
    deltas: list[float]
    """Each call's, by spot, with the model held fixed"""
    quoted_deltas: list[float | None]
    """Each call's, at its implied vol, by convention"""
    density: list[float]
    """Risk-neutral, of the rate at expiry, per unit of strike"""
    error_estimate: float
    """A bound on the error of every call and put"""
    engine: Literal["analytic", "quadrature", "fft", "finite_difference", "convolution", "monte_carlo"]
    cache: Literal["hit", "miss"]
    forward: float
    time: float
    valuation_date: str | None
    expiry_date: str | None
    delivery_date: str | None
    conventions: UsedConventions
    details: dict[str, float | int | str]
    warnings: list[str]
    parameter_set: NotRequired[str | None]
    business_time: NotRequired[float | None]
    """The years that the model runs over, to the expiry's cut"""


class GridRequest(TypedDict):
    parameter_set: NotRequired[str | None]
    """An id, a name for its latest version, or name@3. Stands for model, market and conventions"""
    market: NotRequired[Market | None]
    markets: NotRequired[Sequence[Market] | None]
    model: NotRequired[Model | None]
    roll: NotRequired[Literal["constant", "forward"] | None]
    """With a parameter_set and a later valuation: constant holds each tenor's rates and parameters, and forward
    each date's forward rates and variance. By default forward in business time and for surface or lsv"""
    conventions: NotRequired[Conventions | None]
    engine: NotRequired[Engine | None]
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    pair: NotRequired[str | None]
    """With markets: a leg or a cross of two"""
    strikes: NotRequired[Sequence[float] | None]
    """By default 81, over four deviations each side of the forward"""


class Heston(TypedDict):
    """This is Heston's stochastic volatility, with piecewise-constant parameters."""

    type: Literal["heston"]
    v0: float
    """Variance today: a vol of 10% is 0.01"""
    kappa: float | Sequence[float]
    """Speed of mean reversion, per year"""
    theta: float | Sequence[float]
    """The variance that is reverted to"""
    xi: float | Sequence[float]
    """Volatility of variance"""
    rho: float | Sequence[float]
    """Correlation of the rate with its variance"""
    breaks: NotRequired[Sequence[float]]
    """Years from the valuation date at which parameters change. Any parameter but v0 may then be a list with one
    value more than there are breaks"""


class History(TypedDict):
    spots: Sequence[float]
    """Oldest first, unless there are dates"""
    dates: NotRequired[Sequence[str] | None]
    """One a spot, in any order"""


class HistoryFit(TypedDict):
    converged: bool
    seconds: float
    observations: int
    """Returns"""
    periods_per_year: float
    log_likelihood: float
    """Of the decimal log returns, constants included"""
    free_parameters: int
    """The mean among them"""
    aic: float
    bic: float
    mean: float
    """The fitted mean of one period's log return"""
    standard_errors: dict[str, float | None]
    """Null where fixed or on a bound"""
    statistics: Statistics
    """For garch, of the standardised residuals, as are the next two"""
    tests: dict[str, Verdict]
    plots: Plots


class Job(TypedDict):
    id: str
    kind: Literal["calibrate", "compare", "batch", "portfolio", "explain"]
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float
    parts: int
    """Into how many it is divided among the workers"""
    created_at: str
    finished_at: str | None
    result: ParameterSet | Comparison | BatchResponse | PortfolioResponse | ExplainResponse | None
    """When done: the route's own answer"""
    problem: Problem | None
    """When failed"""
    warnings: list[str]


class JointFit(TypedDict):
    converged: bool
    seconds: float
    legs: list[Fit | HistoryFit]
    crosses: list[Fit]
    tests: NotRequired[JointTests | None]


class JointTests(TypedDict):
    observations: int
    """Returns between the dates that all the legs share"""
    long_only: PortfolioTest
    long_short: PortfolioTest
    crosses: list[CrossTest]
    note: NotRequired[str]


class KnockBySide(TypedDict):
    """In a KIKO one level knocks the option in, and the other knocks it out, whether or not it has knocked in."""

    lower: Literal["out", "in"]
    upper: Literal["out", "in"]


class Kou(TypedDict):
    """Kou's jump-diffusion has constant volatility and double-exponential jumps."""

    type: Literal["kou"]
    vol: float
    """Volatility between jumps, per year"""
    jump_intensity: float
    """Expected jumps a year"""
    up_probability: float
    """Chance that a jump is upward"""
    up_size: float
    """Mean size of an upward log jump: 1/eta1 in Kou (2002)"""
    down_size: float
    """Mean size of a downward log jump: 1/eta2 in Kou (2002)"""


class Lsv(TypedDict):
    """Local-stochastic volatility returns the surface exactly, and its mixing steers the prices of barriers."""

    type: Literal["lsv"]
    quotes: Sequence[Quote]
    """As /calibrate takes them, read under the request's market and conventions"""
    mixing: NotRequired[float | Sequence[float]]
    """Multiplies xi and rho, from 0 for Dupire's local volatility to 1; or a list by period"""
    v0: NotRequired[float | None]
    """As in heston. Those of the five that are left out are fitted to the quotes"""
    kappa: NotRequired[float | Sequence[float] | None]
    theta: NotRequired[float | Sequence[float] | None]
    xi: NotRequired[float | Sequence[float] | None]
    rho: NotRequired[float | Sequence[float] | None]
    breaks: NotRequired[Sequence[float]]
    """As in heston"""


class Market(TypedDict):
    """A market holds the spot and the interest rates of one pair.  It needs `spot`, and two of `rate_domestic`,
    `rate_foreign` and `forwards`, unless it is sent with a parameter set: then each field given replaces the stored
    one."""

    pair: NotRequired[str | None]
    """Foreign then domestic currency. Without it there is no spot lag and no holiday"""
    spot: NotRequired[float | None]
    """Domestic currency for one unit of foreign"""
    valuation_date: NotRequired[str | None]
    """The service takes today in UTC if it is left out"""
    rate_domestic: NotRequired[float | Sequence[RatePillar] | None]
    """A decimal, or a curve"""
    rate_foreign: NotRequired[float | Sequence[RatePillar] | None]
    """The same; with no pair, the dividend yield"""
    forwards: NotRequired[Sequence[ForwardPillar] | None]
    """In place of one of the two rates, whose pillars they imply"""
    pip: NotRequired[float | None]
    """In place of the pair's own"""
    spot_date: NotRequired[str | None]
    """In place of the pair's own"""
    rate_basis: NotRequired[Literal["continuous", "annual", "money_market"] | None]
    """continuous, if left out"""
    expiry_days: NotRequired[Literal["both_open", "one_open"] | None]
    """Where ON, days and weeks may land. both_open, if left out, needs both currencies open; one_open takes any
    weekday on which either is, but 1 January"""
    valuation_time: NotRequired[str | None]
    """In UTC, as 08:30. By default the New York cut of the valuation date"""
    day_weights: NotRequired[DayWeights | Literal[False] | None]
    """Models then run on business time. {} takes the usual weights, and false turns them off"""


class Meixner(TypedDict):
    """The Meixner model has pure jumps, with exponential tails and a density in closed form."""

    type: Literal["meixner"]
    alpha: float
    """Size of the jumps; alpha + beta < π"""
    beta: float
    """Skew, between −π and π"""
    delta: float
    """Activity per year; the variance is near alpha²·delta / 2"""


class MeixnerInnovations(TypedDict):
    """These shocks are Meixner, standardised to a mean of 0 and a variance of 1. The scale alpha then drops out."""

    type: Literal["meixner"]
    alpha: float
    beta: float
    delta: float


class Merton(TypedDict):
    """Merton's jump-diffusion has constant volatility and lognormal jumps."""

    type: Literal["merton"]
    vol: float
    """Volatility between jumps, per year"""
    jump_intensity: float
    """Expected jumps a year"""
    jump_mean: float
    """Mean of the log jump"""
    jump_vol: float
    """Deviation of the log jump"""


class ModelEntry(TypedDict):
    type: str
    description: str
    parameters: list[ParameterEntry]
    example: dict[str, Any]
    leg_model: str | None
    fits_history: bool


class MultiGk(TypedDict):
    """This model has correlated lognormal legs, and is the baseline."""

    type: Literal["multi_gk"]
    legs: Sequence[GarmanKohlhagen]
    """One for each market, in their order"""
    rho: float | Sequence[Sequence[float]]
    """One number for every two legs, or a matrix"""


class MultiNig(TypedDict):
    """This model has NIG legs that share part of their inverse Gaussian clocks.  A leg's own variance rate is
    1/(δ√(α² − β²))."""

    type: Literal["multi_nig"]
    legs: Sequence[NormalInverseGaussian]
    """One for each market, in their order"""
    rho: float | Sequence[Sequence[float]]
    """One number for every two legs, or a matrix"""
    nu0: float
    """Variance rate of the common clock, at least each leg's own"""


class MultiVg(TypedDict):
    """This model has variance gamma legs that share part of their gamma clocks."""

    type: Literal["multi_vg"]
    legs: Sequence[VarianceGamma]
    """One for each market, in their order"""
    rho: float | Sequence[Sequence[float]]
    """One number for every two legs, or a matrix"""
    nu0: float
    """Variance rate of the common clock, at least each leg's own"""


class NigInnovations(TypedDict):
    """These shocks are NIG, standardised to a mean of 0 and a variance of 1."""

    type: Literal["nig"]
    alpha: float
    beta: float
    delta: float


class NormalInnovations(TypedDict):
    type: Literal["normal"]


class NormalInverseGaussian(TypedDict):
    """The normal inverse Gaussian model is a Brownian motion with drift, run on an inverse Gaussian clock."""

    type: NotRequired[Literal["nig"]]
    alpha: float
    """Steepness of the tails; larger is nearer normal"""
    beta: float
    """Skew; |beta| < alpha and |beta + 1| < alpha"""
    delta: float
    """Scale per year; the variance is near delta / alpha"""


class OptionQuote(TypedDict):
    """An option quote gives one vanilla's `price` or `vol`. With neither, the mid of `bid` and `ask` is its
    price."""

    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    strike: float
    option: Literal["call", "put"]
    price: NotRequired[float | None]
    """Domestic currency per unit of foreign, paid on the spot date"""
    vol: NotRequired[float | None]
    bid: NotRequired[float | None]
    """A vol if the option gives vol, and otherwise a price"""
    ask: NotRequired[float | None]
    weight: NotRequired[float | None]
    """Multiplies the option's term in the loss; 1 if left out"""
    volume: NotRequired[float | None]
    """For settings.min_volume"""
    valuation_date: NotRequired[str | None]
    """The day of this trade, in place of the market's"""
    spot: NotRequired[float | None]
    """The spot of this trade, in place of the market's"""


class PairChange(TypedDict):
    """This is the value of one pair's trades in a scenario."""

    pair: str
    value: float
    """In the report currency"""
    change: float
    """In the report currency"""


class PairSteps(TypedDict):
    """This is the change in the value of one pair's trades."""

    pair: str
    change: float
    """In the report currency"""
    steps: Steps


class PairValue(TypedDict):
    """This is the sum of the trades on one pair."""

    pair: str
    value: float
    """In the report currency"""
    risk: DeskRisk | None


class ParameterEntry(TypedDict):
    name: str
    description: str
    minimum: float | None
    minimum_excluded: bool
    maximum: float | None
    maximum_excluded: bool
    default: float | None
    piecewise: bool
    piecewise_by_default: bool


class ParameterSet(TypedDict):
    id: str
    name: str | None
    version: int
    created_at: str
    software_version: str
    market: NotRequired[Market | None]
    markets: NotRequired[list[Market] | None]
    pair_conventions: NotRequired[dict[str, Conventions] | None]
    """With markets: each fitted pair's own"""
    conventions: Conventions
    """A delta of null follows the expiry: spot to 1Y, forward beyond"""
    model: Model
    warnings: list[str]
    fit: Fit | HistoryFit | ScoredHistoryFit | JointFit | None
    """Null for a set that was stored as given"""


class ParameterSetPage(TypedDict):
    items: list[ParameterSet]
    next: str | None
    """The cursor of the next page"""


class ParameterSetSummary(TypedDict):
    id: str
    name: str | None
    version: int
    created_at: str
    software_version: str
    market: NotRequired[Market | None]
    markets: NotRequired[list[Market] | None]
    pair_conventions: NotRequired[dict[str, Conventions] | None]
    """With markets: each fitted pair's own"""
    conventions: Conventions
    """A delta of null follows the expiry: spot to 1Y, forward beyond"""
    model: Model
    warnings: list[str]
    fit: FitSummary | None
    """Null for a set that was stored as given"""


class ParameterSetSummaryPage(TypedDict):
    items: list[ParameterSetSummary]
    next: str | None
    """The cursor of the next page"""


class ParameterSetWithInputs(TypedDict):
    id: str
    name: str | None
    version: int
    created_at: str
    software_version: str
    market: NotRequired[Market | None]
    markets: NotRequired[list[Market] | None]
    pair_conventions: NotRequired[dict[str, Conventions] | None]
    """With markets: each fitted pair's own"""
    conventions: Conventions
    """A delta of null follows the expiry: spot to 1Y, forward beyond"""
    model: Model
    warnings: list[str]
    fit: Fit | HistoryFit | ScoredHistoryFit | JointFit | None
    """Null for a set that was stored as given"""
    inputs: dict[str, Any]
    """The request that made the set"""


class ParsedBlotter(TypedDict):
    """`trades` are ready for /portfolio or /books, and `lines` has the line of each in the file.  A row that fails
    is in `problems` and not in `trades`."""

    trades: list[Instrument]
    lines: list[int]
    problems: list[RowProblem]
    warnings: list[str]
    source: Source | None


class ParsedHistory(TypedDict):
    history: History
    warnings: list[str]
    source: NotRequired[Source | None]


class ParsedOptions(TypedDict):
    options: list[OptionQuote]
    warnings: list[str]
    source: NotRequired[Source | None]


class ParsedQuotes(TypedDict):
    """These are a file's vol quotes. `pair`, `valuation_date` and `spot` are null unless it plainly states them.
    `market` is null unless the file gives forwards or rates. It then holds those, and the three fields above."""

    quotes: list[Quote]
    warnings: list[str]
    pair: NotRequired[str | None]
    valuation_date: NotRequired[str | None]
    spot: NotRequired[float | None]
    source: NotRequired[Source | None]
    market: NotRequired[Market | None]


class Plots(TypedDict):
    qq: QuantilePlot
    density: DensityPlot


class PortfolioMoment(TypedDict):
    """A book is valued on stored sets, which are rolled to one date and moved to the given spots."""

    parameter_sets: Sequence[str]
    """Each trade takes the first that has its pair"""
    valuation_date: NotRequired[str | None]
    """By default the latest of the sets'"""
    valuation_time: NotRequired[str | None]
    """In UTC, as 08:30"""
    spots: NotRequired[dict[str, float] | None]
    """They replace the sets' own, and other pairs may lead to the report currency"""
    roll: NotRequired[Literal["constant", "forward"] | None]
    """By default forward"""


class PortfolioRequest(TypedDict):
    parameter_sets: Sequence[str]
    """Each trade takes the first that has its pair"""
    valuation_date: NotRequired[str | None]
    """By default the latest of the sets'"""
    valuation_time: NotRequired[str | None]
    """In UTC, as 08:30"""
    spots: NotRequired[dict[str, float] | None]
    """They replace the sets' own, and other pairs may lead to the report currency"""
    roll: NotRequired[Literal["constant", "forward"] | None]
    """By default forward"""
    trades: NotRequired[Sequence[Instrument] | None]
    """As they were booked. By default 50,000 at most"""
    book: NotRequired[str | None]
    """In place of trades: a stored book's id, its name, or name@3"""
    fixings: NotRequired[dict[str, Sequence[Fixing]] | None]
    """By pair. A book's own serve for the dates that these leave out"""
    report_currency: NotRequired[str]
    greeks: NotRequired[bool]
    scenarios: NotRequired[Sequence[Scenario] | None]
    """By default 1,000 at most"""


class PortfolioResponse(TypedDict):
    value: float
    """In the report currency"""
    error_estimate: float
    """The sum of the trades' estimates"""
    report_currency: str
    valuation_date: str
    failed: int
    """The trades with a problem, which are in no total"""
    pairs: list[PairValue]
    scenarios: list[ScenarioValue]
    trades: list[ValuedTrade]
    warnings: list[str]
    warning_codes: list[str | None]
    """A stable code for each of warnings, in order, or null where it has none"""
    book: str | None
    """The id of the stored book, if the request named one"""
    parameter_sets: list[str]
    """The id of each set that the request named"""


class PortfolioTest(TypedDict):
    """The returns of random portfolios of the legs are put to χ² tests. Under a true model about 95% pass at 5%."""

    portfolios: int
    share_passing: float
    median_p_value: float


class PositionRisk(TypedDict):
    """This is the risk of one trade at its notional, in the currency of its price. Theta is for a calendar day."""

    delta: float | None
    """In foreign currency: the slope of the amount by spot"""
    delta_premium_adjusted: float | None
    """In foreign currency, net of the value"""
    gamma: float | None
    """The change in delta for 1% of spot"""
    vega: float | None
    """Money for a vol point"""
    theta: float | None
    """Money for a day"""
    rho_domestic: float | None
    """Money for a basis point"""
    rho_foreign: float | None
    """Money for a basis point"""
    vanna: float | None
    """The change in delta for a vol point"""
    volga: float | None
    """The change in vega for a vol point"""
    quotes: NotRequired[list[dict[str, float | str]] | None]
    """Money for a vol point of each quote, by expiry"""
    spots: list[float | None] | None
    """With `markets`: money for a 1% rise of each spot"""
    errors: dict[str, float]
    """A simulation's standard errors of delta, gamma, theta and quotes"""


class Premium(TypedDict):
    """The premium is the price in each of the market's styles. One that does not apply is null."""

    amount: float
    """price × notional"""
    currency: str | None
    """The domestic one"""
    market_amount: float
    """The amount in the pair's usual premium currency"""
    market_currency: str | None
    domestic_pips: float | None
    foreign_pips: float | None
    percent_domestic: float | None
    percent_foreign: float | None
    percent_payout: float | None


class PriceRequest(TypedDict):
    parameter_set: NotRequired[str | None]
    """An id, a name for its latest version, or name@3. Stands for model, market and conventions"""
    market: NotRequired[Market | None]
    markets: NotRequired[Sequence[Market] | None]
    model: NotRequired[Model | None]
    roll: NotRequired[Literal["constant", "forward"] | None]
    """With a parameter_set and a later valuation: constant holds each tenor's rates and parameters, and forward
    each date's forward rates and variance. By default forward in business time and for surface or lsv"""
    conventions: NotRequired[Conventions | None]
    engine: NotRequired[Engine | None]
    instrument: Instrument
    greeks: NotRequired[bool]
    solve: NotRequired[Solve | None]
    quote: NotRequired[bool]
    """Adds the Black value, the delta that is exchanged, and a two-way price"""
    risk: NotRequired[bool]
    """Adds the Greeks, and also the position's risk in desk units"""
    book: NotRequired[bool]
    """Adds `booked`: the trade with its dates and strikes fixed, for a portfolio"""


class Problem(TypedDict):
    """A problem says why a request was refused, in the form of RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldFault]
    id: NotRequired[str | None]
    """That of the instrument, if one was refused"""


class QuantilePlot(TypedDict):
    theoretical: list[float]
    sample: list[float]


class Quanto(TypedDict):
    """A quanto is a call or put on S₁, whose amount is paid one for one in the second leg's currency, and priced in
    it."""

    type: Literal["quanto"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    legs: NotRequired[Sequence[int] | None]
    """The positions of its two markets; needed only where there are more"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, or ATMF"""


class Quotation(TypedDict):
    """A quotation holds what one tells a counterparty beside the price. One that does not apply is null."""

    black_price: float | None
    """The price under gk at the expiry's ATM vol"""
    delta: float | None
    """Of vanillas: gk's at the implied vol, under the conventions"""
    hedge: float | None
    """The foreign amount to buy: −delta × notional"""
    bid: NotRequired[float | None]
    """price less half the sum of |ATM risk| × spread"""
    offer: NotRequired[float | None]


class Quote(TypedDict):
    """A quote gives the vols of one expiry of a surface, as decimals.  `rr` is the call's vol less the put's, and
    `bf` the butterfly, at the delta in its name."""

    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    atm: float
    rr5: NotRequired[float | None]
    bf5: NotRequired[float | None]
    rr10: NotRequired[float | None]
    bf10: NotRequired[float | None]
    rr15: NotRequired[float | None]
    bf15: NotRequired[float | None]
    rr25: NotRequired[float | None]
    bf25: NotRequired[float | None]
    rr35: NotRequired[float | None]
    bf35: NotRequired[float | None]
    spread: NotRequired[float | None]
    """Bid-offer width in vol. A tighter quote weighs more"""


class Rainbow(TypedDict):
    """A rainbow option is a call or put on the largest or the smallest wᵢSᵢ."""

    type: Literal["rainbow"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, or ATMF"""
    pick: Literal["best", "worst"]
    weights: NotRequired[Sequence[float] | None]
    """One for each market; all 1 if left out"""


class RatePillar(TypedDict):
    """A rate pillar gives the zero rate or the discount factor to one date."""

    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """The value date, which wins over expiry. An expiry that is left out beside it repeats it"""
    rate: NotRequired[float | None]
    """Zero rate, as a decimal, on the market's rate_basis"""
    discount_factor: NotRequired[float | None]
    """In place of rate"""


class RowProblem(TypedDict):
    """This says why a row is no trade. `detail` names the line and the column at fault."""

    line: int
    id: str | None
    detail: str


class Scenario(TypedDict):
    """A scenario moves the market. Each shift is one number for all, or a number for each pair that it names."""

    name: NotRequired[str | None]
    spot: NotRequired[float | dict[str, float]]
    """A share: -0.05 is 5% down"""
    vol: NotRequired[float | dict[str, float]]
    """Added to each ATM quote, or to a gk set's vol"""
    rr: NotRequired[float | dict[str, float]]
    """Added to every risk reversal"""
    bf: NotRequired[float | dict[str, float]]
    """Added to every butterfly"""
    rates: NotRequired[float | dict[str, float]]
    """Added to the zero rates, by currency"""
    days: NotRequired[int]
    """Business days that pass"""


class ScenarioValue(TypedDict):
    """This is the book's value in one scenario, with the cash that is paid on the way."""

    name: str | None
    value: float
    """In the report currency"""
    change: float
    """In the report currency"""
    pairs: list[PairChange]
    warnings: list[str]


class ScoredHistoryFit(TypedDict):
    """The report of a fit to a history also gives its errors on the quotes or options beside it."""

    converged: bool
    seconds: float
    evaluations: int
    mean_abs_vol: float
    max_abs_vol: float
    rmse_vol: float
    rmse_price: float
    mape: float
    """The mean of |price error| / price"""
    inside_spread: float | None
    """The share inside bid-offer, of those that have one"""
    mean_outside_spread: float | None
    """The mean distance to bid-offer, in vol"""
    points: list[FitPoint]
    strangles: list[Strangle]
    observations: int
    """Returns"""
    periods_per_year: float
    log_likelihood: float
    """Of the decimal log returns, constants included"""
    free_parameters: int
    """The mean among them"""
    aic: float
    bic: float
    mean: float
    """The fitted mean of one period's log return"""
    standard_errors: dict[str, float | None]
    """Null where fixed or on a bound"""
    statistics: Statistics
    """For garch, of the standardised residuals, as are the next two"""
    tests: dict[str, Verdict]
    plots: Plots
    exotics: NotRequired[list[ExoticPoint] | None]
    """For lsv, in the order given"""
    dynamics_max_abs_vol: NotRequired[float | None]
    """For lsv: how far its own dynamics, on a grid, miss the surface at the quotes up to one year"""


class Snapshot(TypedDict):
    market: Market
    conventions: NotRequired[Conventions | None]
    quotes: NotRequired[Sequence[Quote] | None]
    options: NotRequired[Sequence[OptionQuote] | None]
    history: NotRequired[History | None]
    regime: NotRequired[str | None]
    """For a comparison; by default low or high, by its vol"""


class Solve(TypedDict):
    """This asks for the one value, put in all of `fields`, at which the instrument has this `price`."""

    fields: Sequence[str]
    """Paths into the instrument, with lists counted from 0. The first one's own value is the start"""
    price: NotRequired[float]
    """Per unit of notional, as the answer gives it"""


class Source(TypedDict):
    """A source says which part of a file was read.  `sheet` is null for a text file. `series` is the currency, pair
    or day that was taken, where the file names one. `columns` holds the header of each column that was read, or its
    number where it has no header."""

    sheet: NotRequired[str | None]
    series: NotRequired[str | None]
    columns: NotRequired[list[str]]


class Spread(TypedDict):
    """A spread option is a call or put on w₁S₁ − w₂S₂."""

    type: Literal["spread"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    legs: NotRequired[Sequence[int] | None]
    """The positions of its two markets; needed only where there are more"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, or ATMF"""
    weights: NotRequired[Sequence[float]]


class Stability(TypedDict):
    """One parameter is followed over the snapshots, oldest first. A change is from one fit to the next."""

    parameter: str
    expiry: float | str | None
    """Where its period ends; null for a constant parameter"""
    count: int
    """The fits that have it"""
    mean: float
    deviation: float
    """The sample standard deviation"""
    least: float
    most: float
    mean_abs_change: float
    max_abs_change: float


class Standing(TypedDict):
    """A model's score in a comparison holds its errors, its rank and its fitted parameters."""

    label: str
    model: str
    in_sample: Breakdown | None
    out_of_sample: Breakdown | None
    parameters: list[dict[str, Any] | None]
    """By snapshot; null where the fit failed"""
    failures: list[Failure]
    warnings: list[str]
    rank: NotRequired[int | None]
    """1 is the least rmse_vol; null if it was not scored on every price that others were"""
    stability: NotRequired[list[Stability]]


class Statistics(TypedDict):
    """These are the moments of one period's log return, as decimals."""

    mean: float
    deviation: float
    skewness: float
    kurtosis: float
    """3 for a normal law"""
    excess_kurtosis: float


class Status(TypedDict):
    status: str
    version: str
    warm: NotRequired[bool]
    """Whether every pricing kernel is loaded"""


class Steps(TypedDict):
    """The steps are full revaluations, each on top of those before it, so they sum to the change."""

    time: float
    """In the report currency"""
    spot: float
    """With the fixings in between, and the rates to the report currency"""
    rates: float
    """In the report currency"""
    atm: float
    """In the report currency"""
    rr: float
    """In the report currency"""
    bf: float
    """In the report currency"""
    other: float
    """What no quote explains, such as a new mixing or another model"""


class StoreRequest(TypedDict):
    name: NotRequired[str | None]
    market: NotRequired[Market | None]
    markets: NotRequired[Sequence[Market] | None]
    conventions: NotRequired[Conventions | None]
    model: Model


class Strangle(TypedDict):
    """A broker's strangle has both its strikes and its market price taken at the one vol ATM + BF."""

    expiry: float | str
    delta: int
    put_strike: float
    call_strike: float
    market_price: float
    model_price: float
    smile_butterfly: float
    """b, for which the wings are ATM + b ± RR/2"""


class Strategy(TypedDict):
    """A strategy is the sum of its legs, each times its own notional, which is a ratio.  The strategy's notional
    gives the size."""

    type: Literal["strategy"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    legs: Sequence[Instrument]
    pair: NotRequired[str | None]
    """With `markets`: that of each leg that names none"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"] | None]
    """That of each leg that names none"""
    vol: NotRequired[float | None]
    """That of each leg on one rate that names none"""


class Surface(TypedDict):
    """The market's own smile returns every quote, with no arbitrage in between. It prices payoffs at expiry."""

    type: Literal["surface"]
    quotes: Sequence[Quote]
    """As /calibrate takes them, read under the request's market and conventions"""


class Svj(TypedDict):
    """This is Heston's stochastic volatility with Merton's jumps, with piecewise-constant parameters."""

    type: Literal["svj"]
    v0: float
    """Variance today: a vol of 10% is 0.01"""
    kappa: float | Sequence[float]
    """Speed of mean reversion, per year"""
    theta: float | Sequence[float]
    """The variance that is reverted to"""
    xi: float | Sequence[float]
    """Volatility of variance"""
    rho: float | Sequence[float]
    """Correlation of the rate with its variance"""
    breaks: NotRequired[Sequence[float]]
    """Years from the valuation date at which parameters change. Any parameter but v0 may then be a list with one
    value more than there are breaks"""
    jump_intensity: float | Sequence[float]
    """Expected jumps a year"""
    jump_mean: float | Sequence[float]
    """Mean of the log jump"""
    jump_vol: float | Sequence[float]
    """Deviation of the log jump"""


class Tarf(TypedDict):
    """At each fixing a TARF pays the gain ±(S − K), or `leverage` times a loss, until a target or a knock-out ends
    it. With neither target it is an accumulator."""

    type: Literal["tarf"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    notional_currency: NotRequired[Literal["foreign", "domestic"]]
    """A domestic notional is divided by the strike. The price stays per foreign unit"""
    option: Literal["call", "put"]
    strike: NotRequired[float | str | None]
    strikes: NotRequired[Sequence[float] | None]
    """One for each fixing, in place of `strike`"""
    fixings: int | Sequence[float | str] | Literal["daily", "weekly", "monthly"]
    """Those still to come: a count n (at T/n, 2T/n, … T), a list of expiries, daily, weekly or monthly"""
    target: NotRequired[float | None]
    """Of the gains, losses apart, in domestic currency per unit of foreign"""
    target_count: NotRequired[int | None]
    """The trade ends after this many more gaining fixings"""
    knock_in: NotRequired[float | None]
    """A loss is paid only at a fixing at or beyond this level"""
    knock_out: NotRequired[float | None]
    """A fixing at or beyond this level, on the gaining side, ends the trade and pays nothing"""
    leverage: NotRequired[float]
    final_payment: NotRequired[Literal["capped", "full", "none"]]
    """At the fixing that reaches the target: what is left of it, the whole gain, or nothing"""
    accumulated: NotRequired[float]
    """Gains already paid"""


class Total(TypedDict):
    """A total is the sum over a batch's trades in one currency, with their signed notionals."""

    currency: str | None
    amount: float
    greeks: Greeks | None


class Touch(TypedDict):
    """A touch option pays 1 if the rate touches a level, or if it touches none."""

    type: Literal["touch"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    lower: NotRequired[float | None]
    upper: NotRequired[float | None]
    monitoring: NotRequired[Literal["continuous", "expiry", "daily", "weekly", "monthly"] | int | Sequence[float | str]]
    """continuous, expiry, daily, weekly, monthly, a count n (at T/n, 2T/n, … T) or a list of expiries"""
    window: NotRequired[Window | None]
    touched: NotRequired[bool]
    """A level was touched before today, wherever the spot is now"""
    pays: Literal["touch", "no_touch"]
    pay_at: NotRequired[Literal["expiry", "hit"]]
    payout_currency: NotRequired[Literal["domestic", "foreign"]]
    """The currency in which the notional is paid"""


class UsedConventions(TypedDict):
    """These are the quoting conventions in force at one expiry."""

    delta: Literal["spot", "forward"]
    premium_adjusted: bool
    atm: Literal["delta_neutral", "forward"]
    butterfly: Literal["smile", "market"]


class Valuation(TypedDict):
    price: float
    """Domestic currency per unit of notional, payable on the spot date"""
    error_estimate: float
    """For monte_carlo one standard error; otherwise a bound that the true error stays under"""
    engine: Literal["analytic", "quadrature", "fft", "finite_difference", "convolution", "monte_carlo"]
    premium: Premium
    strike: float | None
    forward: float | None
    time: float | None
    """Years to expiry"""
    valuation_date: str | None
    expiry_date: str | None
    delivery_date: str | None
    implied_vol: float | None
    """A vanilla's; null if its time value is under its error"""
    greeks: Greeks | None
    conventions: UsedConventions | None
    details: dict[str, float | int | str]
    warnings: list[str]
    parameter_set: NotRequired[str | None]
    """The id of the stored set that was used"""
    legs: NotRequired[list[Valuation] | None]
    """A strategy's, each at its own size"""
    business_time: NotRequired[float | None]
    """The years that the model runs over, to the expiry's cut"""
    id: NotRequired[str | None]
    """The instrument's own"""
    solved: NotRequired[float | None]
    """With `solve`: the value that gives the wanted price"""
    quote: NotRequired[Quotation | None]
    booked: NotRequired[dict[str, Any] | None]
    """With `book`: the trade, with its dates and strikes fixed"""
    risk: NotRequired[PositionRisk | None]
    """With `risk`: the position's Greeks, in desk units"""


class ValuedTrade(TypedDict):
    id: str | None
    pair: NotRequired[str | None]
    status: NotRequired[Literal["live", "unsettled", "ended"] | None]
    value: NotRequired[float | None]
    """In the report currency"""
    error_estimate: NotRequired[float | None]
    amount: NotRequired[float | None]
    """In the trade's own, domestic currency"""
    currency: NotRequired[str | None]
    risk: NotRequired[DeskRisk | None]
    warnings: NotRequired[list[str]]
    problem: NotRequired[Problem | None]


class Vanilla(TypedDict):
    """A vanilla is a call or put on the foreign currency, which pays max(±(S − K), 0)."""

    type: Literal["vanilla"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    notional_currency: NotRequired[Literal["foreign", "domestic"]]
    """A domestic notional is divided by the strike. The price stays per foreign unit"""
    exercise: NotRequired[Literal["european", "american", "daily", "weekly", "monthly"] | int | Sequence[float | str]]
    """european, american, daily, weekly, monthly, a count n (at T/n, 2T/n, … T) or a list of expiries. The expiry
    is always one"""
    exercise_from: NotRequired[float | str | None]
    """When american exercise opens; by default today"""
    settlement: NotRequired[Literal["physical", "cash"]]
    """cash pays in the pair's premium currency. The value is the same until the fixing"""
    option: Literal["call", "put"]
    strike: float | str
    """A number, ATM, ATMF, or a delta such as 25D, solved on the model's own smile"""


class VarianceGamma(TypedDict):
    """The variance gamma model is a Brownian motion with drift, run on a gamma clock."""

    type: NotRequired[Literal["vg"]]
    sigma: float
    """Volatility of the Brownian motion, per year"""
    nu: float
    """Variance of the clock per year; sets the tails"""
    theta: float
    """Drift of the Brownian motion; sets the skew, 0 is symmetric"""


class Verdict(TypedDict):
    statistic: float | None
    p_value: float | None
    note: str


class WeddingCake(TypedDict):
    """A wedding cake pays `payouts[i]` where `levels[i-1]` ≤ S < `levels[i]` at expiry."""

    type: Literal["wedding_cake"]
    notional: NotRequired[float]
    """In foreign units; for a fixed payout the amount paid, and for a TARF the amount at each fixing. Negative is
    sold"""
    id: NotRequired[str | None]
    """Your own text, echoed in the result or problem"""
    trade_date: NotRequired[str | None]
    """From when its levels are watched and its schedules run; by default the valuation date"""
    expiry: float | str
    """Years (exact, with no calendar), a tenor (ON, TN, 1W, 3M, 1Y6M) or a date (2027-03-19)"""
    delivery_date: NotRequired[str | None]
    """In place of the expiry's own spot date"""
    cut: NotRequired[Literal["NY", "TOK", "WMR"]]
    """When it expires and fixes: 10:00 in New York, 15:00 in Tokyo, or 16:00 in London"""
    pair: NotRequired[str | None]
    """With `markets`: a leg or a cross of two, either way up. Priced in its domestic currency"""
    vol: NotRequired[float | None]
    """Prices this trade under gk at this vol, whatever the model"""
    levels: Sequence[float]
    """Rising"""
    payouts: Sequence[float]
    """One more than there are levels, per unit of notional"""
    payout_currency: NotRequired[Literal["domestic", "foreign"]]
    """The currency in which the notional is paid"""


class Window(TypedDict):
    """The levels are watched only from `start` to `end`."""

    start: NotRequired[float | str | None]
    """By default today"""
    end: NotRequired[float | str | None]
    """By default the expiry"""


class ListParameterSetsQuery(TypedDict):
    name_contains: NotRequired[str | None]
    """In any letter case"""
    latest: NotRequired[bool]
    """Lists only the latest version of each name"""
    cursor: NotRequired[str | None]
    """The `next` of the page before"""
    limit: NotRequired[int]
    name: NotRequired[str | None]
    pair: NotRequired[str | None]
    model: NotRequired[
        Literal[
            "gk",
            "esscher_nig",
            "nig",
            "meixner",
            "vg",
            "merton",
            "kou",
            "heston",
            "svj",
            "garch",
            "surface",
            "lsv",
            "multi_vg",
            "multi_nig",
            "multi_gk",
            "copula_vg",
        ]
        | None
    ]
    valuation_date: NotRequired[str | None]


class ListParameterSetSummariesQuery(TypedDict):
    name_contains: NotRequired[str | None]
    """In any letter case"""
    latest: NotRequired[bool]
    """Lists only the latest version of each name"""
    cursor: NotRequired[str | None]
    """The `next` of the page before"""
    limit: NotRequired[int]
    name: NotRequired[str | None]
    pair: NotRequired[str | None]
    model: NotRequired[
        Literal[
            "gk",
            "esscher_nig",
            "nig",
            "meixner",
            "vg",
            "merton",
            "kou",
            "heston",
            "svj",
            "garch",
            "surface",
            "lsv",
            "multi_vg",
            "multi_nig",
            "multi_gk",
            "copula_vg",
        ]
        | None
    ]
    valuation_date: NotRequired[str | None]


class ListBooksQuery(TypedDict):
    name_contains: NotRequired[str | None]
    """In any letter case"""
    latest: NotRequired[bool]
    """Lists only the latest version of each name"""
    cursor: NotRequired[str | None]
    """The `next` of the page before"""
    limit: NotRequired[int]
    name: NotRequired[str | None]


class ListBookSummariesQuery(TypedDict):
    name_contains: NotRequired[str | None]
    """In any letter case"""
    latest: NotRequired[bool]
    """Lists only the latest version of each name"""
    cursor: NotRequired[str | None]
    """The `next` of the page before"""
    limit: NotRequired[int]
    name: NotRequired[str | None]


class ParseQuotesQuery(TypedDict):
    column: NotRequired[str | None]
    """The series to read, where the file holds several."""
    day_first: NotRequired[bool | None]
    """Whether 01/02/2024 is the first of February."""
    decimal_comma: NotRequired[bool | None]
    """Whether 1,234 is a little over one."""
    percent: NotRequired[bool | None]
    """Whether volatilities are written in percent."""
    sheet: NotRequired[str | None]
    """The sheet of a workbook, by name or by number from 1."""
    encoding: NotRequired[str | None]
    """The encoding of a text file, such as cp1252."""


class ParseOptionsQuery(TypedDict):
    column: NotRequired[str | None]
    """The series to read, where the file holds several."""
    day_first: NotRequired[bool | None]
    """Whether 01/02/2024 is the first of February."""
    decimal_comma: NotRequired[bool | None]
    """Whether 1,234 is a little over one."""
    percent: NotRequired[bool | None]
    """Whether volatilities are written in percent."""
    sheet: NotRequired[str | None]
    """The sheet of a workbook, by name or by number from 1."""
    encoding: NotRequired[str | None]
    """The encoding of a text file, such as cp1252."""


class ParseHistoryQuery(TypedDict):
    column: NotRequired[str | None]
    """The series to read, where the file holds several."""
    day_first: NotRequired[bool | None]
    """Whether 01/02/2024 is the first of February."""
    decimal_comma: NotRequired[bool | None]
    """Whether 1,234 is a little over one."""
    percent: NotRequired[bool | None]
    """Whether volatilities are written in percent."""
    sheet: NotRequired[str | None]
    """The sheet of a workbook, by name or by number from 1."""
    encoding: NotRequired[str | None]
    """The encoding of a text file, such as cp1252."""


class ParseTradesQuery(TypedDict):
    column: NotRequired[str | None]
    """The series to read, where the file holds several."""
    day_first: NotRequired[bool | None]
    """Whether 01/02/2024 is the first of February."""
    decimal_comma: NotRequired[bool | None]
    """Whether 1,234 is a little over one."""
    percent: NotRequired[bool | None]
    """Whether volatilities are written in percent."""
    sheet: NotRequired[str | None]
    """The sheet of a workbook, by name or by number from 1."""
    encoding: NotRequired[str | None]
    """The encoding of a text file, such as cp1252."""


Model = (
    GarmanKohlhagen
    | EsscherNig
    | NormalInverseGaussian
    | Meixner
    | VarianceGamma
    | Merton
    | Kou
    | Heston
    | Svj
    | Garch
    | Surface
    | Lsv
    | MultiVg
    | MultiNig
    | MultiGk
    | CopulaVg
)

Instrument = (
    Vanilla
    | Forward
    | Digital
    | WeddingCake
    | Barrier
    | Touch
    | Asian
    | Tarf
    | Strategy
    | Exchange
    | Spread
    | Basket
    | Rainbow
    | Quanto
)
