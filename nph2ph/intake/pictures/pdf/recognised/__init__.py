"""Images and pages of outlines, read as pages are once their words have been recognised."""
