"""Simulated trials: their random numbers, running and replaying them, and experiments made of them."""
