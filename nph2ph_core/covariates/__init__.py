"""The Cox model with covariates and clusters, and the survival that it implies."""
