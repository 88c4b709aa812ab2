"""Whether covariates or subgroups account for a change in the effect."""
