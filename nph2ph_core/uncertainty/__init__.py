"""How sure the transform's results are: the bootstrap, the bridge test, and heaped times."""
