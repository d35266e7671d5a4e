# GNU Radio from conda-forge, with what gr-bitload needs to build and run. See docs/install.md.
name: bitload
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.10
  - gnuradio=3.10.12
  - numpy>=2
  # On Linux, GNU Radio's number sink aborts with later builds of Qwt. Elsewhere, drop this line.
  - qwt=6.3.0=h7c222af_0
  - chardet
  - cryptography
  - dpkt
  - matplotlib-base
  - openpyxl
  - pyqtgraph
  - pysoundfile
  - pyzmq
  - scipy
  - tomli
  - tqdm
  # To build the kernels.
  - cmake
  - cxx-compiler
  - ninja
  - pip
  - pybind11>=2.12
