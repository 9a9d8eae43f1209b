"""This package values a book of trades as they were booked. The names below are its public interface."""

from pricing.portfolio.explanation import explain
from pricing.portfolio.inputs import Fixing, Moment, ParameterSet, Scenario
from pricing.portfolio.results import Explanation, PortfolioValuation
from pricing.portfolio.valuation import value_portfolio

__all__ = [
    "Explanation",
    "Fixing",
    "Moment",
    "ParameterSet",
    "PortfolioValuation",
    "Scenario",
    "explain",
    "value_portfolio",
]
