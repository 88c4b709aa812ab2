"""How sure the transform's results are: the bootstrap and the bridge test."""
