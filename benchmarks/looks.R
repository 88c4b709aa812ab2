# A group sequential design with rpact: 480 patients over 12 months, a control median of 12, a
# hazard ratio of 0.7, and analyses at 170, 255 and 340 events. The argument is the number of trials.
# Prints the seconds for bounds, power and size, the power, the seconds to simulate, and that power.
suppressMessages(library(rpact))
trials <- as.numeric(commandArgs(trailingOnly = TRUE))
shared <- list(lambda2 = log(2) / 12, hazardRatio = 0.7, accrualTime = c(0, 12), maxNumberOfSubjects = 480)
bounds <- function() {
  getDesignGroupSequential(typeOfDesign = "asOF", informationRates = c(0.5, 0.75, 1), beta = 0.1)
}
formula <- function() {
  design <- bounds()
  do.call(getSampleSizeSurvival, c(design, shared))
  do.call(getPowerSurvival, c(design, shared, maxNumberOfEvents = 340, directionUpper = FALSE))
}
simulation <- function(design) {
  more <- list(plannedEvents = c(170, 255, 340), directionUpper = FALSE, maxNumberOfIterations = trials, seed = 1)
  do.call(getSimulationSurvival, c(design, shared, more))
}
power <- formula()$overallReject
seconds <- median(replicate(5, system.time(formula())[["elapsed"]]))
design <- bounds()
simulating <- system.time(simulated <- simulation(design)$overallReject)[["elapsed"]]
cat(seconds, power, simulating, simulated)
