# scikit-build-core runs this, as pyproject.toml says. If it fails, the install goes on without it.
cmake_minimum_required(VERSION 3.18...3.31)
project(pilotfree LANGUAGES CXX)

if(SKBUILD_STATE STREQUAL "editable")
  # The extension goes into the checkout, which plain lines of a .pth file put on Python's path.
  # An import hook would prevail over PYTHONPATH, by which tests and benchmarks run older releases.
  get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}/../../.." ABSOLUTE)
  file(WRITE "${CMAKE_BINARY_DIR}/pilotfree.pth" "${root}/shared\n${root}/services\n")
  install(FILES "${CMAKE_BINARY_DIR}/pilotfree.pth" DESTINATION .)
  set(home "${CMAKE_CURRENT_SOURCE_DIR}")
else()
  set(home pilotfree/kernels)
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS "cpp/*.?pp")
nanobind_add_module(_extension NOMINSIZE ${sources})
target_compile_options(_extension PRIVATE -ffp-contract=fast -fno-math-errno -fno-strict-aliasing)
# Complex products need not sort infinities from NaNs. Older versions of clang lack the flag.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag("-Werror -fcx-limited-range" PLAIN_COMPLEX)
if(PLAIN_COMPLEX)
  target_compile_options(_extension PRIVATE -fcx-limited-range)
endif()
# Files that share their headers are compiled as one, which takes a third off the build.
set_target_properties(_extension PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(group bindings listener)
  file(GLOB members "cpp/${group}/*.cpp")
  set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${group})
endforeach()
install(TARGETS _extension LIBRARY DESTINATION "${home}")

# _load.py works out the same digest, so that a build from other sources is never used.
set(digest "")
foreach(source IN LISTS sources)
  file(SHA256 "${source}" one)
  string(APPEND digest "${one}")
endforeach()
string(SHA256 digest "${digest}")
target_compile_definitions(_extension PRIVATE "SOURCE_DIGEST=\"${digest}\"")
