"""Tests of fit, and tests between nested fits."""
