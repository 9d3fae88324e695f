"""A linear program on HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from lurcher.ragged import Floats


class Program:
    """Minimise cost · x subject to lower <= matrix @ x <= upper and x >= floor. It stays warm between solves."""

    def __init__(self, cost: Floats, matrix: Any, lower: Floats, upper: Floats, floor: Floats | float = 0.0) -> None:
        matrix = sparse.csc_array(matrix)
        self.height, self.width = matrix.shape
        self.highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_scale_strategy", 0)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        highs.setOptionValue("dual_feasibility_tolerance", 1e-10)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("simplex_iteration_limit", 1000 + 100 * self.height)  # so that cycling ends
        nothing = np.zeros(0, np.int32)
        highs.addRows(self.height, lower, upper, 0, nothing, nothing, np.zeros(0))
        floors, ceilings = np.zeros(self.width) + floor, np.full(self.width, np.inf)
        highs.addCols(self.width, cost, floors, ceilings, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def solve(self) -> highspy.HighsSolution:
        """The optimum, or whatever HiGHS has after a second try from scratch."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.run()
        return self.highs.getSolution()
