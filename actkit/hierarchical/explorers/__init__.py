"""Explorers for the hierarchical model."""
