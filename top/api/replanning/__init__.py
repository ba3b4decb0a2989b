"""Planning again. What is left becomes a problem of its own, which every solver takes as it is."""
