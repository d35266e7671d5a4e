# Finds the Python to build for, and pybind11.

# The first Python on the PATH need not be the one that has GNU Radio.
function(find_python_with_gnuradio result)
  file(TO_CMAKE_PATH "$ENV{PATH}" folders)
  set(program python3)
  if(CMAKE_HOST_WIN32)
    set(program python.exe)
  endif()
  foreach(folder ${folders} /usr/bin)
    execute_process(COMMAND "${folder}/${program}" -c "import gnuradio.gr"
                    RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
    if(status EQUAL 0)
      set(${result} "${folder}/${program}" CACHE FILEPATH "The Python that has GNU Radio")
      return()
    endif()
  endforeach()
  message(WARNING "No python3 here imports GNU Radio, so the blocks will not load. "
                  "Install GNU Radio 3.10, or name its Python with -DPython_EXECUTABLE=...")
endfunction()

if(NOT Python_EXECUTABLE AND PYTHON_EXECUTABLE) # as other out-of-tree modules spell it
  set(Python_EXECUTABLE "${PYTHON_EXECUTABLE}")
elseif(NOT Python_EXECUTABLE)
  find_python_with_gnuradio(Python_EXECUTABLE)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# A conda environment's Python and NumPy need its own pybind11, and never the system's.
execute_process(COMMAND "${Python_EXECUTABLE}" -c "import sys; print(sys.base_prefix)"
                OUTPUT_VARIABLE python_prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT IS_DIRECTORY "${python_prefix}/conda-meta")
  find_package(pybind11 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND) # one from pip is not where CMake looks
  execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
                  OUTPUT_VARIABLE hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(pybind11 CONFIG REQUIRED HINTS "${python_prefix}" "${hint}" NO_DEFAULT_PATH)
endif()
