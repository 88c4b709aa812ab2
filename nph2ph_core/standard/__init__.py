"""The usual analyses: Kaplan-Meier, log-rank, Schoenfeld, restricted means and the landmark."""
