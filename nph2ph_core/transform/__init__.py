"""Devlin and O'Quigley's method. Read it in the paper's order:

process            the treatment effect process U, its bridge, and the bands that judge it
changepoint        the broken line, by least squares
likelihood_search  the changepoint by partial likelihood
legendre           the smooth curve
models             the transform: a shape b(t) and one fitted β₀
periods            the hazard ratios that are quoted for a model's periods
fitted_survival    conditional survival and the concordance
"""
