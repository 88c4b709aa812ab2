"""From an Analysis to charts (tidy, thinned data), and from a chart to a plotnine figure."""
