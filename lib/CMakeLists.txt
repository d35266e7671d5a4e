file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_kernels NO_EXTRAS ${sources})
target_compile_features(_kernels PRIVATE cxx_std_17)
target_include_directories(_kernels PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
# Without contraction every instruction set rounds alike, and so gives the same bits.
target_compile_options(_kernels PRIVATE -Wall -Wextra -ffp-contract=off -fno-math-errno
                                        -fno-trapping-math -fcx-limited-range)
