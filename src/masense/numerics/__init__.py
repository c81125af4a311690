"""The `kernel` decorator, and the small linear algebra that kernels share."""
