"""The worker processes, their queue and their jobs. Nothing here knows Shiny."""
