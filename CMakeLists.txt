# Serves both `cmake --install` and pip, which sets SKBUILD.
cmake_minimum_required(VERSION 3.18)

file(STRINGS python/bitload/__init__.py version REGEX "^__version__")
string(REGEX MATCH "[0-9]+(\\.[0-9]+)+" version "${version}")
project(gr-bitload VERSION ${version} LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# With ccache, installing a checkout that has been built before compiles nothing again.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CMAKE_COMMAND}" -E env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}"
                                  CCACHE_SLOPPINESS=locale "${CCACHE}")
endif()

include(cmake/Python.cmake)
add_subdirectory(lib)
include(cmake/Install.cmake)
