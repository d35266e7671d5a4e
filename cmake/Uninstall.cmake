# Removes what the last `cmake --install` from this build folder put in place.

if(NOT EXISTS "${CMAKE_CURRENT_BINARY_DIR}/install_manifest.txt")
  message(FATAL_ERROR "Nothing has been installed from this build folder.")
endif()
file(STRINGS install_manifest.txt installed ENCODING UTF-8)
list(TRANSFORM installed PREPEND "$ENV{DESTDIR}")

foreach(path IN LISTS installed)
  get_filename_component(folder "${path}" DIRECTORY)
  get_filename_component(stem "${path}" NAME_WE)
  file(GLOB compiled "${folder}/__pycache__/${stem}.*.pyc")
  file(REMOVE "${path}" ${compiled})
  list(APPEND folders "${folder}" "${folder}/__pycache__")
endforeach()

# Python would go on importing an empty folder called bitload.
list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING)
foreach(folder IN LISTS folders)
  file(GLOB left "${folder}/*")
  if(NOT left AND folder MATCHES "bitload|__pycache__$")
    file(REMOVE_RECURSE "${folder}")
  endif()
endforeach()
