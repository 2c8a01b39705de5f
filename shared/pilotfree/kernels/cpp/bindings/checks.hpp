// Each bound function checks its arrays, and then runs a loop without Python's lock.
// _extension.pyi gives Python the same signatures.

#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "../kernels.hpp"

namespace bindings {

namespace nb = nanobind;
using namespace nb::literals;
using kernels::Index;
using kernels::Scalar;

void bind_samples(nb::module_& module);
void bind_paths(nb::module_& module);
void bind_cpu(nb::module_& module);
void bind_precoding(nb::module_& module);

// An input of another type or layout is copied into this one. An output must already have it.
template <class Value, int AXES>
using Out = nb::ndarray<Value, nb::ndim<AXES>, nb::c_contig, nb::device::cpu>;
template <class Value, int AXES>
using In = Out<const Value, AXES>;

constexpr char OUT_OF_RANGE[] = "holds an index that is out of range";

inline void require(bool holds, const char* name, const char* problem) {
  if (!holds) throw std::invalid_argument(std::string(name) + " " + problem);
}

template <class Array>
Index length(const Array& array, int axis) {
  return static_cast<Index>(array.shape(axis));
}

template <class Array>
void require_shape(const char* name, const Array& array, std::initializer_list<Index> shape) {
  const bool fits = std::equal(shape.begin(), shape.end(), array.shape_ptr());
  require(fits, name, "has a shape that does not suit the other arrays");
}

template <class Array>
void require_within(const char* name, const Array& indices, Index lowest, Index end) {
  const auto inside = [&](Index index) { return lowest <= index && index < end; };
  const bool all = std::all_of(indices.data(), indices.data() + indices.size(), inside);
  require(all, name, OUT_OF_RANGE);
}

inline void require_finite(const char* name, const In<double, 1>& values) {
  const auto finite = [](double value) { return std::isfinite(value); };
  require(std::all_of(values.data(), values.data() + values.size(), finite), name, "is not finite");
}

// The data of arrays that must all have one shape.
template <class Value>
std::vector<const Value*> pointers(const char* name, const std::vector<In<Value, 2>>& arrays,
                                   Index rows, Index columns) {
  std::vector<const Value*> all;
  for (const auto& array : arrays) {
    require_shape(name, array, {rows, columns});
    all.push_back(array.data());
  }
  return all;
}

}  // namespace bindings
