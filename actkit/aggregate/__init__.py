"""Aggregate losses: the total of a random number of random claims."""

from actkit.aggregate.compounding import compound
from actkit.aggregate.simulation import simulate
from actkit.aggregate.total import CompoundDistribution

__all__ = ["CompoundDistribution", "compound", "simulate"]
