"""Assets, vectors, matrices, positions and histories, from wherever a config puts them."""
