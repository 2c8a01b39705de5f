#include "dense.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace kernels {
namespace {

constexpr double EPSILON = std::numeric_limits<double>::epsilon();
constexpr int MOST_QL_STEPS = 50;  // for one eigenvalue. Two or three do, unless the input is NaN

template <int TILE>
void combine_tile(const Complex* weights, const Complex* rows, Index count, Index packs,
                  Complex* out) {
  Complex sums[TILE] = {};
  for (Index i = 0; i < count; i++, rows += packs) {
    const Scalar weight = element(weights, i);
    UNROLLED for (int t = 0; t < TILE; t++) sums[t] = plus_product(sums[t], rows[t], weight);
  }
  UNROLLED for (int t = 0; t < TILE; t++) out[t] = sums[t];
}

KERNEL bool eliminate_rows(Matrix& matrix, Index pivots, const double* floors) {
  bool definite = true;
  for (Index k = 0; k < pivots; k++) {
    Complex* top = matrix[k];
    double pivot = matrix(k, k).real();
    if (!(pivot > floors[k])) pivot = std::max(floors[k], -pivot), definite = false;
    matrix.set(k, k, pivot);
    const double factor = 1 / std::sqrt(pivot);
    for (Index pack = k / LANES; pack < matrix.packs(); pack++) top[pack] = top[pack] * factor;
    for (Index i = k + 1; i < matrix.rows(); i++) {
      const Scalar weight = -std::conj(element(top, i));
      Complex* row = matrix[i];
      for (Index pack = i / LANES, end = matrix.packs(); pack < end; pack++) {
        row[pack] = plus_product(row[pack], top[pack], weight);
      }
    }
  }
  return definite;
}

KERNEL void rotate(double cosine, double sine, Index packs, Complex* a, Complex* b) {
  for (Index i = 0; i < packs; i++) {
    const Complex first = a[i], second = b[i];
    a[i] = first * cosine - second * sine, b[i] = first * sine + second * cosine;
  }
}

// Householder's reflections bring A to a real tridiagonal form, whose diagonal and basis go to
// `found`. The entries beside the diagonal are returned.
std::vector<double> tridiagonalise(Matrix& a, Eigen& found) {
  const Index n = a.rows(), packs = a.packs();
  Matrix& basis = found.vectors;
  Matrix spare(4, n);
  Complex *u = spare[0], *u_conj = spare[1], *w = spare[2], *moved = spare[3];
  for (Index k = 0; k + 2 < n; k++) {
    for (Index i = 0; i < n; i++) set_element(u, i, i > k ? a(k, i) : 0);
    const double length = std::sqrt(inner(u, u, packs).real()), first = std::abs(a(k, k + 1));
    if (length == 0) continue;
    set_element(u, k + 1, (first ? a(k, k + 1) / first : 1) * (first + length));
    scale(1 / std::sqrt(length * (length + first)), packs, u);  // the reflection is I − uᴴu
    for (Index i = 0; i < packs; i++) u_conj[i] = conj(u[i]);
    combine(u, a[0], n, packs, w);
    add_scaled(u, -inner(u, w, packs).real() / 2, packs, w);
    combine(u_conj, basis[0], n, packs, moved);
    for (Index i = k; i < n; i++) {
      add_scaled(w, -element(u_conj, i), packs, a[i]);
      add_scaled(u, -std::conj(element(w, i)), packs, a[i]);
      add_scaled(moved, -element(u, i), packs, basis[i]);
    }
  }
  std::vector<double> beside(n);
  Scalar phase = 1;
  for (Index k = 0; k < n; k++) {
    found.values[k] = a(k, k).real();
    scale(phase, packs, basis[k]);
    if (k + 1 < n && (beside[k] = std::abs(a(k, k + 1)))) {
      phase *= std::conj(a(k, k + 1)) / beside[k];
    }
  }
  return beside;
}

// One step of the QL method with an implicit shift, on the rows from `low` to `high`.
void ql_step(Eigen& found, std::vector<double>& beside, Index low, Index high) {
  std::vector<double>& diagonal = found.values;
  const double half_gap = (diagonal[low + 1] - diagonal[low]) / (2 * beside[low]);
  const double root = std::copysign(std::sqrt(half_gap * half_gap + 1), half_gap);
  double along = diagonal[high] - diagonal[low] + beside[low] / (half_gap + root);
  double sine = 1, cosine = 1, carried = 0;
  for (Index i = high - 1; i >= low; i--) {
    const double bulge = sine * beside[i], kept = cosine * beside[i];
    const double length = beside[i + 1] = std::sqrt(bulge * bulge + along * along);
    if (length == 0) {
      diagonal[i + 1] -= carried, beside[high] = 0;
      return;
    }
    sine = bulge / length, cosine = along / length;
    const double lower = diagonal[i + 1] - carried;
    const double mixed = (diagonal[i] - lower) * sine + 2 * cosine * kept;
    carried = sine * mixed;
    diagonal[i + 1] = lower + carried;
    along = cosine * mixed - kept;
    rotate(cosine, sine, found.vectors.packs(), found.vectors[i], found.vectors[i + 1]);
  }
  diagonal[low] -= carried, beside[low] = along, beside[high] = 0;
}

}  // namespace

Matrix Matrix::unset(Index rows, Index columns) {
  Matrix matrix;
  matrix.rows_ = rows, matrix.columns_ = columns, matrix.packs_ = packs_for(columns);
  std::size_t bytes = rows * matrix.packs_ * sizeof(Complex), room = bytes + alignof(Complex);
  matrix.memory_.reset(new char[room]);
  void* start = matrix.memory_.get();
  matrix.values_ = static_cast<Complex*>(std::align(alignof(Complex), bytes, start, room));
  return matrix;
}

Matrix::Matrix(Index rows, Index columns) : Matrix(unset(rows, columns)) {
  std::fill_n(values_, rows * packs_, Complex{});
}

Matrix Matrix::identity(Index size) {
  Matrix matrix(size, size);
  matrix.add_to_diagonal(1, size);
  return matrix;
}

Matrix Matrix::copy() const {
  Matrix matrix = unset(rows_, columns_);
  std::copy_n(values_, rows_ * packs_, matrix[0]);
  return matrix;
}

Matrix Matrix::block(Index first_row, Index first_column, Index rows, Index columns) const {
  Matrix part(rows, columns);
  for (Index i = 0; i < rows; i++) {
    for (Index j = 0; j < columns; j++) part.set(i, j, (*this)(first_row + i, first_column + j));
  }
  return part;
}

void Matrix::set_block(Index first_row, Index first_column, const Matrix& block) {
  for (Index i = 0; i < block.rows(); i++) {
    for (Index j = 0; j < block.columns(); j++) set(first_row + i, first_column + j, block(i, j));
  }
}

void Matrix::add(const Matrix& other, const Scalar& factor) {
  add_scaled(other[0], factor, rows_ * packs_, values_);
}

void Matrix::add_to_diagonal(double value, Index count) {
  for (Index i = 0; i < count; i++) set(i, i, (*this)(i, i) + value);
}

KERNEL Scalar inner(const Complex* a, const Complex* b, Index packs) {
  Complex sum{};
  for (Index i = 0; i < packs; i++) sum += conj(a[i]) * b[i];
  return sum_of_lanes(sum);
}

KERNEL void multiply(const Complex* a, const Complex* b, Index packs, Complex* out) {
  for (Index i = 0; i < packs; i++) out[i] = a[i] * b[i];
}

KERNEL void add_scaled(const Complex* a, const Scalar& factor, Index packs, Complex* out) {
  const Scalar weight = factor;
  for (Index i = 0; i < packs; i++) out[i] = plus_product(out[i], a[i], weight);
}

KERNEL void scale(const Scalar& factor, Index packs, Complex* out) {
  const Scalar weight = factor;
  for (Index i = 0; i < packs; i++) out[i] = out[i] * weight;
}

KERNEL void combine(const Complex* weights, const Complex* rows, Index count, Index packs,
                    Complex* out) {
  Index i = 0;
  for (; i + 4 <= packs; i += 4) combine_tile<4>(weights, rows + i, count, packs, out + i);
  for (; i + 2 <= packs; i += 2) combine_tile<2>(weights, rows + i, count, packs, out + i);
  if (i < packs) combine_tile<1>(weights, rows + i, count, packs, out + i);
}

KERNEL void ramp(double turn, double centre, Index count, Complex* out) {
  const Scalar step = std::polar(1.0, turn), stride = std::polar(1.0, LANES * turn);
  Scalar value = std::polar(1.0, -turn * centre);
  Complex pack;
  for (int lane = 0; lane < LANES; lane++, value *= step) set_element(&pack, lane, value);
  for (Index i = 0; i < packs_for(count); i++, pack = pack * stride) out[i] = pack;
  for (Index i = count; i % LANES; i++) set_element(out, i, 0);
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  Matrix product = Matrix::unset(a.rows(), b.columns());
  for (Index i = 0; i < a.rows(); i++) combine(a[i], b[0], a.columns(), b.packs(), product[i]);
  return product;
}

Matrix conj(const Matrix& a) {
  Matrix result = Matrix::unset(a.rows(), a.columns());
  for (Index i = 0; i < a.rows() * a.packs(); i++) result[0][i] = conj(a[0][i]);
  return result;
}

Matrix transposed(const Matrix& a) {
  Matrix result(a.columns(), a.rows());
  for (Index i = 0; i < a.rows(); i++) {
    for (Index j = 0; j < a.columns(); j++) result.set(j, i, a(i, j));
  }
  return result;
}

Matrix adjoint(const Matrix& a) { return conj(transposed(a)); }

bool eliminate(Matrix& matrix, Index pivots) {
  std::vector<double> floors(pivots);
  for (Index k = 0; k < pivots; k++) floors[k] = EPSILON * std::abs(matrix(k, k).real()) + 1e-300;
  return eliminate_rows(matrix, pivots, floors.data());
}

Matrix solve(const Matrix& a, const Matrix& b, bool* definite) {
  const Index n = a.rows();
  Matrix both = Matrix::unset(n, a.packs() * LANES + b.columns());
  for (Index i = 0; i < n; i++) std::copy_n(b[i], b.packs(), std::copy_n(a[i], a.packs(), both[i]));
  const bool is_definite = eliminate(both, n);
  if (definite) *definite = is_definite;
  Matrix x = Matrix::unset(n, b.columns());
  for (Index i = n - 1; i >= 0; i--) {
    std::copy_n(both[i] + a.packs(), b.packs(), x[i]);
    for (Index j = i + 1; j < n; j++) add_scaled(x[j], -both(i, j), b.packs(), x[i]);
    scale(1 / both(i, i).real(), b.packs(), x[i]);
  }
  return x;
}

Eigen eigen(Matrix hermitian) {
  const Index n = hermitian.rows();
  Eigen found{std::vector<double>(n), Matrix::identity(n)};
  std::vector<double> beside = tridiagonalise(hermitian, found);
  const auto is_coupled = [&](Index i) {
    return std::abs(beside[i]) >
           EPSILON * (std::abs(found.values[i]) + std::abs(found.values[i + 1]));
  };
  for (Index low = 0; low < n; low++) {
    for (int step = 0; step < MOST_QL_STEPS; step++) {
      Index high = low;
      while (high + 1 < n && is_coupled(high)) high++;
      if (high == low) break;
      ql_step(found, beside, low, high);
    }
  }
  return found;
}

}  // namespace kernels
