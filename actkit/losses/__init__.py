"""What simulation makes and what insurance consumes: coverages, loss tables and risk tables."""

from actkit.losses.coverage import Coverage
from actkit.losses.risk import risk_table
from actkit.losses.table import LossTable

__all__ = ["Coverage", "LossTable", "risk_table"]
