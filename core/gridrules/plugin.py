"""Everything that a plugin imports. The built-in plugins use nothing else."""

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints, PerStep
from gridrules.backtest.desk import Desk
from gridrules.backtest.planner import Plan
from gridrules.compiled import compiled
from gridrules.contract.base import (
    Efficiency,
    Formula,
    Length,
    Need,
    NonNegative,
    NumberOrSeries,
    Positive,
    Series,
    Share,
    evaluate,
    parse_seconds,
)
from gridrules.contract.device import Device, Direction, Holding, Operation, Position, Ratings, Service, Store
from gridrules.contract.fetcher import Fetcher
from gridrules.contract.market import ConstraintRule, Market, Product, Scope, SettlementRule, Trade
from gridrules.contract.money import CashFlow
from gridrules.contract.reader import UNLABELLED, Labels, Reader, Readings, Stamps
from gridrules.contract.solver import Problem, Session, Solution, Solver, Structure
from gridrules.contract.statement import Regulation, Statement
from gridrules.contract.steps import Block, Steps, per_step
from gridrules.contract.strategy import Strategy
from gridrules.contract.time import Discretization
from gridrules.data.layout import Column, HourEnding, Layout, Stamped
from gridrules.data.sheets import Sheet
from gridrules.data.table import Table, header_key
from gridrules.errors import InputError, suggest
from gridrules.hookspecs import API_VERSION, hookimpl

__all__ = [
    "API_VERSION",
    "DAY",
    "HOUR",
    "UNLABELLED",
    "Block",
    "Bools",
    "CashFlow",
    "Column",
    "ConstraintRule",
    "Desk",
    "Device",
    "Direction",
    "Discretization",
    "Efficiency",
    "Fetcher",
    "Floats",
    "Formula",
    "Holding",
    "HourEnding",
    "InputError",
    "Ints",
    "Labels",
    "Layout",
    "Length",
    "Market",
    "Need",
    "NonNegative",
    "NumberOrSeries",
    "Operation",
    "PerStep",
    "Plan",
    "Position",
    "Positive",
    "Problem",
    "Product",
    "Ratings",
    "Reader",
    "Readings",
    "Regulation",
    "Scope",
    "Series",
    "Service",
    "Session",
    "SettlementRule",
    "Share",
    "Sheet",
    "Solution",
    "Solver",
    "Stamped",
    "Stamps",
    "Statement",
    "Steps",
    "Store",
    "Strategy",
    "Structure",
    "Table",
    "Trade",
    "compiled",
    "evaluate",
    "header_key",
    "hookimpl",
    "parse_seconds",
    "per_step",
    "suggest",
]
