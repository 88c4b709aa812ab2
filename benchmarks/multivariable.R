# One Cox fit of a file's arm and covariates. Prints seconds and the arm's coefficient.
library(survival)
trial <- read.csv(commandArgs(trailingOnly = TRUE)[1])
fit <- function() coxph(Surv(time, event) ~ ., trial, ties = "breslow")
beta <- coef(fit())[["arm"]]
cat(median(replicate(3, system.time(fit())[["elapsed"]])), format(beta, digits = 12))
