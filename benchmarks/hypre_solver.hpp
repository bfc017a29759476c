// hypre's conjugate gradients with PFMG, on a Poisson problem with Neumann sides.
#pragma once

#include "support/poisson_arrays.hpp"

#include <HYPRE_struct_ls.h>

#include <array>
#include <vector>

struct PfmgSetting {
  int relaxation;  ///< 1 for weighted Jacobi, 2 for symmetric red-black
  int coarsening;  ///< 0 for Galerkin, 1 for the sparser operators of hypre
  int sweeps;
};

class HypreProblem {
 public:
  explicit HypreProblem(const PoissonArrays<3>& arrays) {
    const capillon::Box<3> cells = arrays.geometry.cells();
    high_ = (cells.high - capillon::Index<3>::filled(1)).values;
    HYPRE_StructGridCreate(MPI_COMM_SELF, 3, &grid_);
    HYPRE_StructGridSetExtents(grid_, low_.data(), high_.data());
    HYPRE_StructGridAssemble(grid_);
    HYPRE_StructStencilCreate(3, 4, &stencil_);
    for (int entry = 0; entry < 4; ++entry) {
      auto offset = capillon::Index<3>{}.shifted(entry - 1, -1).values;
      HYPRE_StructStencilSetElement(stencil_, entry, offset.data());
    }
    HYPRE_StructMatrixCreate(MPI_COMM_SELF, grid_, stencil_, &matrix_);
    HYPRE_StructMatrixSetSymmetric(matrix_, 1);
    HYPRE_StructMatrixInitialize(matrix_);
    std::array entries{0, 1, 2, 3};
    HYPRE_StructMatrixSetBoxValues(matrix_, low_.data(), high_.data(), 4, entries.data(),
                                   coefficients(arrays).data());
    HYPRE_StructMatrixAssemble(matrix_);
    std::vector<double> values = arrays.rhs;
    for (HYPRE_StructVector* vector : {&rhs_, &solution_}) {
      HYPRE_StructVectorCreate(MPI_COMM_SELF, grid_, vector);
      HYPRE_StructVectorInitialize(*vector);
      HYPRE_StructVectorSetBoxValues(*vector, low_.data(), high_.data(), values.data());
      HYPRE_StructVectorAssemble(*vector);
    }
  }

  HypreProblem(const HypreProblem&) = delete;
  HypreProblem(HypreProblem&&) = delete;
  HypreProblem& operator=(const HypreProblem&) = delete;
  HypreProblem& operator=(HypreProblem&&) = delete;

  ~HypreProblem() {
    HYPRE_StructVectorDestroy(solution_);
    HYPRE_StructVectorDestroy(rhs_);
    HYPRE_StructMatrixDestroy(matrix_);
    HYPRE_StructStencilDestroy(stencil_);
    HYPRE_StructGridDestroy(grid_);
  }

  /// Set-up and solve, from a guess of zero.
  capillon::SolveReport solve(const PfmgSetting& setting) {
    HYPRE_StructVectorSetConstantValues(solution_, 0);
    HYPRE_StructSolver pfmg = nullptr;
    HYPRE_StructPFMGCreate(MPI_COMM_SELF, &pfmg);
    HYPRE_StructPFMGSetMaxIter(pfmg, 1);
    HYPRE_StructPFMGSetTol(pfmg, 0);
    HYPRE_StructPFMGSetZeroGuess(pfmg);
    HYPRE_StructPFMGSetRelaxType(pfmg, setting.relaxation);
    HYPRE_StructPFMGSetRAPType(pfmg, setting.coarsening);
    HYPRE_StructPFMGSetNumPreRelax(pfmg, setting.sweeps);
    HYPRE_StructPFMGSetNumPostRelax(pfmg, setting.sweeps);
    HYPRE_StructSolver pcg = nullptr;
    HYPRE_StructPCGCreate(MPI_COMM_SELF, &pcg);
    HYPRE_StructPCGSetTol(pcg, 1e-8);
    HYPRE_StructPCGSetTwoNorm(pcg, 1);
    HYPRE_StructPCGSetMaxIter(pcg, 200);
    HYPRE_StructPCGSetPrecond(pcg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg);
    HYPRE_StructPCGSetup(pcg, matrix_, rhs_, solution_);
    HYPRE_StructPCGSolve(pcg, matrix_, rhs_, solution_);
    capillon::SolveReport report;
    HYPRE_StructPCGGetNumIterations(pcg, &report.iterations);
    HYPRE_StructPCGGetFinalRelativeResidualNorm(pcg, &report.residual);
    HYPRE_StructPCGDestroy(pcg);
    HYPRE_StructPFMGDestroy(pfmg);
    return report;
  }

 private:
  // The diagonal and the three lower entries of each row. hypre breaks down on the singular
  // system, so the first cell is pinned by a doubled diagonal.
  static std::vector<double> coefficients(const PoissonArrays<3>& arrays) {
    const auto beta = arrays.equation().beta;
    const capillon::Box<3> cells = arrays.geometry.cells();
    std::vector<double> values;
    capillon::for_each_index(cells, [&](const capillon::Index<3>& i) {
      std::array<double, 4> row{};
      for (int d = 0; d < 3; ++d) {
        const double scale = std::pow(arrays.geometry.spacing()[d], -2);
        row[d + 1] = i[d] > 0 ? -scale * beta[d](i) : 0;
        row[0] += (i[d] + 1 < cells.high[d] ? scale * beta[d](i.shifted(d, 1)) : 0) - row[d + 1];
      }
      values.insert(values.end(), row.begin(), row.end());
    });
    values[0] *= 2;
    return values;
  }

  std::array<int, 3> low_{};
  std::array<int, 3> high_{};
  HYPRE_StructGrid grid_ = nullptr;
  HYPRE_StructStencil stencil_ = nullptr;
  HYPRE_StructMatrix matrix_ = nullptr;
  HYPRE_StructVector rhs_ = nullptr;
  HYPRE_StructVector solution_ = nullptr;
};
