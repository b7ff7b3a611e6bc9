"""EDF and BDF, with their "plus" forms (Kemp et al. 1992; Kemp and Olivan 2003)."""
