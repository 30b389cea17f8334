"""Gain, stability, matching and transistor models."""
