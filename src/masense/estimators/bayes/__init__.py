"""`bayes`: the posterior mean under the scenes' true distribution, which is the floor of the RMSE."""
