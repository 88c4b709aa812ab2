# The likelihood search as it would be written in R: survSplit and coxph at each cut.
# Arguments: the trial's file, and the cuts (first late event times). Prints seconds and the best cut.
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
trial <- read.csv(arguments[1])
trial$treated <- as.integer(trial$arm != "placebo")
cuts <- as.numeric(arguments[-1])

likelihood <- function(cut) {
  last_early <- max(trial$time[trial$event == 1 & trial$time < cut])
  rows <- survSplit(Surv(time, event) ~ treated, trial, cut = last_early, episode = "piece")
  rows$early <- rows$treated * (rows$piece == 1)
  rows$late <- rows$treated * (rows$piece == 2)
  suppressWarnings(coxph(Surv(tstart, time, event) ~ early + late, rows, ties = "breslow"))$loglik[2]
}

best <- cuts[which.max(sapply(cuts, likelihood))]
seconds <- replicate(3, system.time(sapply(cuts, likelihood))[["elapsed"]])
cat(median(seconds), best)
