"""`python -m tools.compile` compiles the kernels on all cores. Tests would all wait for each one in turn."""

from joblib import Parallel, delayed

from masense.study.jobs.warm_up import WITH_KERNELS, warm_up

_ON_JOINT = ("crb", "isac", "bayes.method")

if __name__ == "__main__":
    # `joint` takes longest, and those that build on it would only wait for it.
    in_order = sorted(WITH_KERNELS, key=lambda module: 0 if "joint" in module else 1 + module.endswith(_ON_JOINT))
    Parallel(n_jobs=-1, batch_size=1)(delayed(warm_up)(module) for module in in_order)
