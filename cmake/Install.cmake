# Says where everything goes: into a wheel, or under a prefix as other out-of-tree modules do.

if(SKBUILD)
  set(python_dir .)
else()
  if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND IS_DIRECTORY "${python_prefix}/conda-meta")
    set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE "${python_prefix}")
  endif()
  set(GR_PYTHON_DIR "" CACHE STRING "Where the package goes (default: where Python looks)")
  set(python_dir "${GR_PYTHON_DIR}")
  if(NOT python_dir)
    execute_process(COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/python_dir.py"
                            "${CMAKE_INSTALL_PREFIX}"
                    OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
endif()

function(install_block_definitions destination)
  install(DIRECTORY grc/ DESTINATION "${destination}" FILES_MATCHING PATTERN "*.yml")
endfunction()

function(install_examples destination)
  install(DIRECTORY examples/ DESTINATION "${destination}" PATTERN __pycache__ EXCLUDE)
endfunction()

install(TARGETS _kernels LIBRARY DESTINATION "${python_dir}/bitload")
install(DIRECTORY python/ DESTINATION "${python_dir}"
        PATTERN __pycache__ EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "*.pyd" EXCLUDE)
# `bitload install-grc` and `bitload doctor` look for these inside the package.
install_block_definitions("${python_dir}/bitload/grc")
install_examples("${python_dir}/bitload/examples")

if(NOT SKBUILD)
  install_block_definitions(share/gnuradio/grc/blocks)
  install_examples(share/gnuradio/examples/bitload)
  install(DIRECTORY docs DESTINATION share/doc/gr-bitload)
  install(FILES README.md CONTRIBUTING.md LICENSE MANIFEST.md DESTINATION share/doc/gr-bitload)
  install(FILES MANIFEST.yml DESTINATION share/gnuradio/manifests/bitload
          RENAME MANIFEST-${PROJECT_VERSION}.yml)

  configure_file(cmake/bitload.in bitload @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/bitload" DESTINATION bin)

  add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" -P
                                      "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake")
endif()
