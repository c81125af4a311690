"""Turbo variational inference on the off-grid sparse model of section III (docs/method.md derives it)."""
