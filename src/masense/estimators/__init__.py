"""Angle estimators. Each sees measurements and never a scene."""
