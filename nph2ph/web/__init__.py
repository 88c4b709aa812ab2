"""The Shiny app: a visit's state, the views that show it, and the workers that compute it."""
