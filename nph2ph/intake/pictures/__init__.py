"""From a published figure, or points digitized from one, to curves and their numbers at risk."""
