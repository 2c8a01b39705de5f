// Dense complex matrices of one problem, with neighbouring columns in SIMD lanes.

#pragma once

#include <memory>
#include <vector>

#include "lanes.hpp"

namespace kernels {

// Each row is a packed vector, and the rows follow each other without a gap.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index columns);               // of zeros
  static Matrix unset(Index rows, Index columns);  // for one who then writes every pack
  static Matrix identity(Index size);
  Matrix copy() const;

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Index packs() const { return packs_; }  // in a row

  Complex* operator[](Index row) { return values_ + row * packs_; }
  const Complex* operator[](Index row) const { return values_ + row * packs_; }
  Scalar operator()(Index row, Index column) const { return element((*this)[row], column); }
  void set(Index row, Index column, const Scalar& z) { set_element((*this)[row], column, z); }

  Matrix block(Index first_row, Index first_column, Index rows, Index columns) const;
  void set_block(Index first_row, Index first_column, const Matrix& block);
  void add(const Matrix& other, const Scalar& factor);
  void add_to_diagonal(double value, Index count);

 private:
  Index rows_ = 0, columns_ = 0, packs_ = 0;
  std::unique_ptr<char[]> memory_;  // aligned by hand, since most allocators do that slowly
  Complex* values_ = nullptr;
};

// On packed vectors.
Scalar inner(const Complex* a, const Complex* b, Index packs);  // aᴴb
void multiply(const Complex* a, const Complex* b, Index packs, Complex* out);
void add_scaled(const Complex* a, const Scalar& factor, Index packs, Complex* out);
void scale(const Scalar& factor, Index packs, Complex* out);
// out = Σ_i weights[i] · rows[i].
void combine(const Complex* weights, const Complex* rows, Index count, Index packs, Complex* out);
// out[i] = exp(j·turn·(i − centre)).
void ramp(double turn, double centre, Index count, Complex* out);

Matrix operator*(const Matrix& a, const Matrix& b);
Matrix conj(const Matrix& a);
Matrix transposed(const Matrix& a);
Matrix adjoint(const Matrix& a);

// The first steps of Cholesky's method, of which only the upper triangle is read or kept. With
// A = LLᴴ the leading square of the size `pivots`, [A B; · C] becomes [Lᴴ L⁻¹B; · C − BᴴA⁻¹B].
// It returns whether A is positive definite. A pivot that is not positive is raised.
bool eliminate(Matrix& matrix, Index pivots);

// A⁻¹B, for a Hermitian A. `definite` is told what `eliminate` returns.
Matrix solve(const Matrix& a, const Matrix& b, bool* definite = nullptr);

// A = Σ_i values[i] · vᵢvᵢᴴ, where vᵢ is row i of `vectors`.
struct Eigen {
  std::vector<double> values;
  Matrix vectors;
};
Eigen eigen(Matrix hermitian);

}  // namespace kernels
