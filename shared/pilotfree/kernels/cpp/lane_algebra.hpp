// Small dense linear algebra on several separate problems at once, one in each SIMD lane.

#include <cmath>
#include <vector>

#include "lanes.hpp"

namespace kernels {
namespace {

// Rows of equal length. `table[row]` points at one.
class Table {
 public:
  Table(Index rows, Index length) : length_(length), values_(rows * length) {}
  Complex* operator[](Index row) { return values_.data() + row * length_; }

 private:
  Index length_;
  std::vector<Complex> values_;
};

// aᴴb.
Complex dot(const Complex* a, const Complex* b, Index n) {
  Complex sum{};
  for (Index i = 0; i < n; i++) sum += conj(a[i]) * b[i];
  return sum;
}

// Zero stays zero.
void normalise(Complex* x, Index n) {
  Real scale = dot(x, x, n).re;
  for (int lane = 0; lane < LANES; lane++) scale[lane] = 1 / (std::sqrt(scale[lane]) + 1e-150);
  for (Index i = 0; i < n; i++) x[i] = x[i] * scale;
}

// A lower triangle is stored row by row. Row i starts here, and n rows take triangle(n).
Index triangle(Index i) { return i * (i + 1) / 2; }

// Overwrite the lower triangle of A ⪰ 0 by L, its diagonal inverted, where LLᴴ = A + shift·I.
// No pivot can be under the shift, so one that rounding puts there is raised to it.
void cholesky(Complex* a, Index n, const Real& shift) {
  for (Index j = 0; j < n; j++) {
    Complex* top = a + triangle(j);
    Real pivot = top[j].re - dot(top, top, j).re;
    for (int lane = 0; lane < LANES; lane++) {
      top[j].re[lane] = 1 / std::sqrt((pivot[lane] < 0 ? 0 : pivot[lane]) + shift[lane]);
    }
    for (Index i = j + 1; i < n; i++) {
      Complex* row = a + triangle(i);
      row[j] = (row[j] - dot(top, row, j)) * top[j].re;
    }
  }
}

// y = L⁻¹x. They may be the same array.
void forward(const Complex* factor, const Complex* x, Complex* y, Index n) {
  for (Index i = 0; i < n; i++) {
    const Complex* row = factor + triangle(i);
    Complex rest = x[i];
    for (Index j = 0; j < i; j++) rest -= row[j] * y[j];
    y[i] = rest * row[i].re;
  }
}

// y = L⁻ᴴx. They may be the same array.
void backward(const Complex* factor, const Complex* x, Complex* y, Index n) {
  for (Index i = n - 1; i >= 0; i--) {
    Complex rest = x[i];
    for (Index j = n - 1; j > i; j--) rest -= conj(factor[triangle(j) + i]) * y[j];
    y[i] = rest * factor[triangle(i) + i].re;
  }
}

}  // namespace
}  // namespace kernels
