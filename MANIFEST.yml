title: gr-bitload
version: 0.1.0
brief: Adaptive OFDM with bit and power loading
tags:
  - ofdm
  - bit loading
  - adaptive modulation
  - modem
author:
  - The gr-bitload contributors
copyright_owner:
  - The gr-bitload contributors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
dependencies:
  - numpy
  - scipy
  - matplotlib
  - tqdm
  - chardet
  - cryptography
  - dpkt
  - openpyxl
  - soundfile
  - tomli
  - pyqtgraph
repo: ""
website: ""
description: |-
  Bit and power loading algorithms, and a closed-loop OFDM modem that uses them. The receiver
  measures each carrier's SNR, an allocator chooses bits and gain for each, and the table goes back
  to the sender. It has LDPC codes, hybrid ARQ and MIMO, and runs over radios or a sound card.
file_format: 1
