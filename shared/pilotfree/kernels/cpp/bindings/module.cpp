#include "checks.hpp"

NB_MODULE(_extension, module) {
  module.attr("SOURCE_DIGEST") = SOURCE_DIGEST;
  bindings::bind_samples(module);
  bindings::bind_paths(module);
  bindings::bind_cpu(module);
  bindings::bind_precoding(module);
}
