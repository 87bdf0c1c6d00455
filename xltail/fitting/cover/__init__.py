"""Pricing a cover that pays on a weather index."""
