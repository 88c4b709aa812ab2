"""Samples and checks for deployment. See docs/deployment.md."""
