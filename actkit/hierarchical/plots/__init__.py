"""Figures for the hierarchical model."""
