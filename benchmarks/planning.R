# Simulated power as it would be written in R: a loop over survdiff, for the log-rank alone.
# Arguments: trials, patients, control hazard, the delay, the hazard ratio after it, accrual and
# duration. Prints seconds and the power.
library(survival)
given <- as.list(as.numeric(commandArgs(trailingOnly = TRUE)))
names(given) <- c("trials", "patients", "hazard", "delay", "ratio", "accrual", "duration")
set.seed(1)

with(given, {
  treated <- rep(0:1, each = patients / 2)
  significant <- function() {
    life <- rexp(patients, hazard)
    life <- ifelse(treated == 1 & life > delay, delay + (life - delay) / ratio, life)
    seen <- duration - runif(patients, 0, accrual)
    test <- survdiff(Surv(pmin(life, seen), life < seen) ~ treated)
    (test$exp[2] - test$obs[2]) / sqrt(test$var[2, 2]) > qnorm(0.975)
  }
  seconds <- system.time(power <- mean(replicate(trials, significant())))[["elapsed"]]
  cat(seconds, power)
})
