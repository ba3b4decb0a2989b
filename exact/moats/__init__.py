"""A bound for long routes, at any size: the edge LP's duals by scaling, with no LP solver."""
