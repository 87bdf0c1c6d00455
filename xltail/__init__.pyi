from .diagnostics.comparison import expected_counts, qq_table
from .diagnostics.goodness import goodness_of_fit
from .diagnostics.independence import iid_tests
from .diagnostics.ranking import compare_fits
from .diagnostics.ranks import gk_gamma, trend_test
from .diagnostics.summary import kaplan_meier, loss_summary, nelson_aalen
from .diagnostics.thresholds import gpd_stability, mean_excess
from .distributions.base import Distribution, Model
from .distributions.built.layer import Layer
from .distributions.built.policies import Policies
from .distributions.built.splice import Splice
from .distributions.built.truncated import Truncated
from .distributions.empirical import Empirical
from .distributions.families.composite import ExpPareto, IGPareto, LNPareto, Scollnik
from .distributions.families.counts import Binomial, NegativeBinomial, Poisson
from .distributions.families.elementary import Exponential, Lognormal, Normal
from .distributions.families.exposure_curves import MBBEFD, SwissRe
from .distributions.families.extremes import GEV, GPD, Gumbel
from .distributions.families.gammas import Gamma, InverseGamma, LogGamma
from .distributions.families.powers import Burr, Pareto, Weibull
from .distributions.kaplan_meier import observed_distribution
from .distributions.text import parse_model
from .distributions.totals.compound import Compound
from .distributions.totals.net_model import Net
from .distributions.totals.treaty import Treaty
from .errors import ChoiceError, InputError, NoAnswerError, XltailError
from .fitting.aggregate import aggregate_intervals
from .fitting.bayes.estimates import fit_bayes, posterior_predictive
from .fitting.bpoe_intervals import bpoe_intervals
from .fitting.count_trend import CountTrend, fit_count_trend
from .fitting.counts import fit_counts
from .fitting.cover.price import index_price
from .fitting.extremes.maxima.gev import fit_gev, fit_gev_many
from .fitting.extremes.maxima.gev_bayes import CredibleInterval, gev_bayes
from .fitting.extremes.maxima.gev_intervals import gev_intervals, gev_replicates
from .fitting.extremes.maxima.gev_periods import gev_period_intervals
from .fitting.extremes.tails.gpd import fit_gpd
from .fitting.extremes.tails.gpd_intervals import gpd_intervals
from .fitting.extremes.tails.gpd_measures import gpd_shortfall, gpd_var
from .fitting.extremes.tails.peaks import fit_peaks
from .fitting.extremes.tails.threshold import gpd_threshold
from .fitting.inference.results import Fit, Interval, Intervals
from .fitting.predictive.aggregate import aggregate_bayes
from .fitting.severity.families import fit_loss
from .fitting.severity.likelihood import log_likelihood
from .fitting.severity.splice import fit_splice
from .fitting.trend.fits import fit_gev_trend, fit_gev_trend_many
from .fitting.trend.intervals import design_level, gev_trend_intervals
from .fitting.trend.ratio import gev_trend_ratio
from .formulas.cells import CellError
from .formulas.evaluation import evaluate
from .readers.round_trip import read
from .risk.allocation import limit_bpoe, minimize_bpoe
from .risk.catastrophe.contributions import cat_drivers, co_tvar
from .risk.catastrophe.event_table import EventTable, elt_curve, elt_risk
from .risk.catastrophe.simulation import elt_years
from .risk.catastrophe.year_table import YearTable, ylt_curve, ylt_years
from .risk.experience import BurningCost, burning_cost
from .risk.exposure import ExposureRating, exposure_rate
from .risk.groups import group_risk
from .risk.lines.capital import CapitalTable, capital_table
from .risk.lines.joint import JointScenarios, joint_sample
from .risk.measures import (
    bpoe,
    bsl,
    expected_excess,
    loss_mean,
    loss_sd,
    lower_tvar,
    ltvar,
    poe,
    return_level,
    return_period,
    tail_premium,
    tvar,
    value_at_risk,
)
from .risk.towers import treaty_tower
from .risk.treaties import TreatyNet, TreatyPrice, treaty_net, treaty_price
from .series.annual import annual_totals, inflate
from .series.extremes import block_maxima, peaks
from .series.weather import weather_index
from .studies.reports import Report, report
from .studies.saved.comparison import Comparison, compare
from .version import __version__

__all__ = [
    "GEV",
    "GPD",
    "MBBEFD",
    "Binomial",
    "BurningCost",
    "Burr",
    "CapitalTable",
    "CellError",
    "ChoiceError",
    "Comparison",
    "Compound",
    "CountTrend",
    "CredibleInterval",
    "Distribution",
    "Empirical",
    "EventTable",
    "ExpPareto",
    "Exponential",
    "ExposureRating",
    "Fit",
    "Gamma",
    "Gumbel",
    "IGPareto",
    "InputError",
    "Interval",
    "Intervals",
    "InverseGamma",
    "JointScenarios",
    "LNPareto",
    "Layer",
    "LogGamma",
    "Lognormal",
    "Model",
    "NegativeBinomial",
    "Net",
    "NoAnswerError",
    "Normal",
    "Pareto",
    "Poisson",
    "Policies",
    "Report",
    "Scollnik",
    "Splice",
    "SwissRe",
    "Treaty",
    "TreatyNet",
    "TreatyPrice",
    "Truncated",
    "Weibull",
    "XltailError",
    "YearTable",
    "__version__",
    "aggregate_bayes",
    "aggregate_intervals",
    "annual_totals",
    "block_maxima",
    "bpoe",
    "bpoe_intervals",
    "bsl",
    "burning_cost",
    "capital_table",
    "cat_drivers",
    "co_tvar",
    "compare",
    "compare_fits",
    "design_level",
    "elt_curve",
    "elt_risk",
    "elt_years",
    "evaluate",
    "expected_counts",
    "expected_excess",
    "exposure_rate",
    "fit_bayes",
    "fit_count_trend",
    "fit_counts",
    "fit_gev",
    "fit_gev_many",
    "fit_gev_trend",
    "fit_gev_trend_many",
    "fit_gpd",
    "fit_loss",
    "fit_peaks",
    "fit_splice",
    "gev_bayes",
    "gev_intervals",
    "gev_period_intervals",
    "gev_replicates",
    "gev_trend_intervals",
    "gev_trend_ratio",
    "gk_gamma",
    "goodness_of_fit",
    "gpd_intervals",
    "gpd_shortfall",
    "gpd_stability",
    "gpd_threshold",
    "gpd_var",
    "group_risk",
    "iid_tests",
    "index_price",
    "inflate",
    "joint_sample",
    "kaplan_meier",
    "limit_bpoe",
    "log_likelihood",
    "loss_mean",
    "loss_sd",
    "loss_summary",
    "lower_tvar",
    "ltvar",
    "mean_excess",
    "minimize_bpoe",
    "nelson_aalen",
    "observed_distribution",
    "parse_model",
    "peaks",
    "poe",
    "posterior_predictive",
    "qq_table",
    "read",
    "report",
    "return_level",
    "return_period",
    "tail_premium",
    "treaty_net",
    "treaty_price",
    "treaty_tower",
    "trend_test",
    "tvar",
    "value_at_risk",
    "weather_index",
    "ylt_curve",
    "ylt_years",
]
