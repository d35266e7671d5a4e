# rattler-build build --recipe conda/recipe.yaml --channel conda-forge --variant python=3.10
package:
  name: gnuradio-bitload
  version: "0.1.0"

source:
  path: ..

build:
  number: 0
  script:
    - ${{ PYTHON }} -m pip install . --no-deps --no-build-isolation --verbose
    # Where GNU Radio Companion looks without being told.
    - if: unix
      then: cmake -E copy_directory grc "$PREFIX/share/gnuradio/grc/blocks"
      else: cmake -E copy_directory grc "%LIBRARY_PREFIX%/share/gnuradio/grc/blocks"
  python:
    entry_points:
      - bitload = bitload.cli:main

requirements:
  build:
    - ${{ compiler('cxx') }}
    - cmake
    - ninja
  host:
    - python
    - pip
    - pybind11 >=2.12
    - scikit-build-core >=0.10
  # The kernels link no GNU Radio library, so one build serves every 3.10.
  run:
    - python
    - chardet >=4.0
    - cryptography >=3.4
    - dpkt >=1.9.7
    - gnuradio-core >=3.10.1,<3.11
    - matplotlib-base >=3.5
    - numpy >=1.21
    - openpyxl >=3.0
    - pysoundfile >=0.10
    - pyzmq
    - scipy >=1.8
    - tomli >=1.2
    - tqdm >=4.57

tests:
  - script:
      - bitload doctor
      - bitload link --alone --samples 150000

about:
  summary: Adaptive OFDM for GNU Radio, with bit and power loading
  license: GPL-3.0-or-later
  license_file: LICENSE
