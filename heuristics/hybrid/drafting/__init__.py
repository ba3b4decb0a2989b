"""Quick and varied solutions of large instances, made on coarse levels first."""
