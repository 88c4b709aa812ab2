"""The Shiny app: wiring only. Reading, fitting and drawing happen in worker processes."""
