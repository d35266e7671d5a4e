include(CheckCXXCompilerFlag)

option(BITLOAD_PLAIN_CXX "Use no vector types or intrinsics, even with GCC or Clang" OFF)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_kernels NO_EXTRAS ${sources})
target_compile_features(_kernels PRIVATE cxx_std_17)
target_include_directories(_kernels PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
if(BITLOAD_PLAIN_CXX)
  target_compile_definitions(_kernels PRIVATE BITLOAD_PLAIN_CXX)
endif()

# Without contraction every instruction set rounds alike, and so gives the same bits.
if(MSVC)
  target_compile_options(_kernels PRIVATE /fp:precise /utf-8 /bigobj /wd4068) # GCC's pragmas
  target_compile_definitions(_kernels PRIVATE NOMINMAX)
  return()
endif()
target_compile_options(_kernels PRIVATE -Wall -Wextra -ffp-contract=off -fno-math-errno
                                        -fno-trapping-math)
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(_kernels PRIVATE -Wno-unknown-pragmas)
endif()

# Spares each complex product a check for infinities. Clang has it from version 18.
check_cxx_compiler_flag(-fcx-limited-range HAS_CX_LIMITED_RANGE)
if(HAS_CX_LIMITED_RANGE)
  target_compile_options(_kernels PRIVATE -fcx-limited-range)
endif()
