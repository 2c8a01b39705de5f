// Real and complex numbers in SIMD lanes.

#pragma once

#include "kernels.hpp"

namespace kernels {

constexpr int LANES = 4;
// A template argument would lose the alignment, so containers hold only `Complex`.
using Real = double __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));

struct alignas(2 * sizeof(Real)) Complex {
  Real re, im;
};

// For a loop of a few fixed steps, whose variables must stay in registers.
#define UNROLLED _Pragma("GCC unroll 8")

inline Complex conj(const Complex& a) { return {a.re, -a.im}; }
inline Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
inline Complex operator*(const Complex& a, const Real& b) { return {a.re * b, a.im * b}; }
inline Complex operator*(const Complex& a, double b) { return {a.re * b, a.im * b}; }
inline Complex operator*(const Complex& a, const Scalar& b) {
  return {a.re * b.real() - a.im * b.imag(), a.re * b.imag() + a.im * b.real()};
}
inline Complex operator*(const Complex& a, const Complex& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline void operator+=(Complex& a, const Complex& b) { a = a + b; }
inline void operator-=(Complex& a, const Complex& b) { a = a - b; }

// sum + a·b, in an order that takes four fused operations.
inline Complex plus_product(const Complex& sum, const Complex& a, const Scalar& b) {
  return {sum.re + a.re * b.real() - a.im * b.imag(), sum.im + a.re * b.imag() + a.im * b.real()};
}
inline Complex plus_product(const Complex& sum, const Complex& a, const Complex& b) {
  return {sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

inline Scalar sum_of_lanes(const Complex& a) {
  return {a.re[0] + a.re[1] + a.re[2] + a.re[3], a.im[0] + a.im[1] + a.im[2] + a.im[3]};
}

// A packed vector has its elements in the lanes of consecutive packs, and zeros after the last.
inline Index packs_for(Index elements) { return (elements + LANES - 1) / LANES; }

inline Scalar element(const Complex* packed, std::size_t i) {
  const double* parts = reinterpret_cast<const double*>(packed + i / LANES) + i % LANES;
  return {parts[0], parts[LANES]};
}

inline void set_element(Complex* packed, std::size_t i, const Scalar& value) {
  double* parts = reinterpret_cast<double*>(packed + i / LANES) + i % LANES;
  parts[0] = value.real(), parts[LANES] = value.imag();
}

}  // namespace kernels
