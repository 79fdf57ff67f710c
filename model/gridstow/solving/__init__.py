"""From the Pyomo model to matrices, their direct and decomposed solution, and the check of the answer."""
