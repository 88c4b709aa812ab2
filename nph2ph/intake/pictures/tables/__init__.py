"""What comes as numbers: digitized points, and the numbers at risk."""
