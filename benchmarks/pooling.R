# Each trial's Cox fits by survival, pooled by metafor: overall and in the periods between the cuts.
# Arguments: a file with trial, time, event and arm, the method for ties, and the cuts.
# Prints the seconds, and then each estimate's value, standard error and tau².
suppressMessages({ library(survival); library(metafor) })
given <- commandArgs(trailingOnly = TRUE)
trials <- read.csv(given[1])
trials <- split(trials, trials$trial)
edges <- c(-Inf, as.numeric(given[-(1:2)]), Inf)
term <- function(trial, start, stop) {
  trial <- trial[trial$time >= start, ]
  trial$event <- trial$event * (trial$time < stop)
  if (!any(trial$event == 1)) return(c(NA, NA))
  fit <- coxph(Surv(time, event) ~ arm, trial, ties = given[2])
  c(coef(fit), vcov(fit))
}
pool <- function(start, stop) {
  terms <- na.omit(t(sapply(trials, term, start, stop)))
  fit <- rma(terms[, 1], terms[, 2], test = "adhoc", control = list(threshold = 1e-8))
  c(fit$beta, fit$se, fit$tau2)
}
every <- function() mapply(pool, c(-Inf, head(edges, -1)), c(Inf, edges[-1]))
values <- every()
cat(median(replicate(5, system.time(every())[["elapsed"]])), format(values, digits = 12))
