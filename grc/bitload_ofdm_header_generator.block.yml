id: bitload_ofdm_header_generator
label: Loaded OFDM Header Generator
category: '[Bitload]/Stock OFDM Chain/Parts'
flags: [python]

parameters:
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
-   id: occupied_carriers
    label: Occupied Carriers
    dtype: raw
    default: ()
    hide: part
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: raw
    default: ()
    hide: part
-   id: pilot_symbols
    label: Pilot Symbols
    dtype: raw
    default: ()
    hide: part
-   id: length_tag
    label: Packet Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: bps_header
    label: Header Bits
    category: Advanced
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 1 <= bps_header <= 3 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_header_generator(
            fft_len=${fft_len},
            % if len(occupied_carriers()):
            occupied_carriers=${occupied_carriers},
            % endif
            % if len(pilot_carriers()):
            pilot_carriers=${pilot_carriers},
            % endif
            % if len(pilot_symbols()):
            pilot_symbols=${pilot_symbols},
            % endif
            bps_header=${bps_header},
            length_tag=${length_tag},
        )

documentation: |-
    Makes each packet's header: its length in bytes, its number and the name of its table. In the \
    stock OFDM transmitter it stands for the Packet Header Generator and the header's Chunks to \
    Symbols. A header fills one symbol if there are 48 data carriers or more.

    Inputs:
    • in: the output of a Loaded OFDM Mapper.

    Outputs:
    • out: the header's points, to the first input of the Tagged Stream Mux.

    Parameters:
    • FFT Length, Occupied Carriers, Pilot Carriers, Pilot Symbols: as in the stock blocks, and \
    the same everywhere. () is the stock default.
    • Packet Length Tag: the tag that gives each packet's length.
    • Header Bits: a carrier's bits in the header, before coding. The same everywhere.

file_format: 1
