"""Arrays in, arrays out: the solvers, which know no geometry."""
