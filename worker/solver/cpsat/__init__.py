"""The shop as a model for OR-Tools' CP-SAT solver, which is imported only when it is used."""
