"""What the rules run: `python -m masense.study.jobs KIND ...`."""
