id: bitload_ofdm_demapper
label: Loaded OFDM Demapper
category: '[Bitload]/Stock OFDM Chain/Parts'
flags: [python]

parameters:
-   id: output
    label: Output
    dtype: enum
    default: bytes
    options: [bytes, llrs]
    option_labels: [Bytes, LLRs]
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
-   id: constellations
    label: Constellations
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if constellations is None else 'none' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: ${ 'float' if output == 'llrs' else 'byte' }

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 1 <= bps_header <= 3 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_demapper(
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
            output='${output}',
            length_tag=${length_tag},
            constellations=${constellations},
        )

documentation: |-
    Gives back exactly the bytes that were mapped, by the table that the header named. In the \
    stock OFDM receiver it stands for the payload's Constellation Decoder and Repack Bits.

    Inputs:
    • in: the payload's points, from its OFDM Serializer.

    Outputs:
    • out: a tagged stream of bytes, or of log-likelihood ratios (LLRs).

    Parameters:
    • Output: LLRs are floats, one for each bit, highest bit first, and above 0 for a one. An FEC \
    Extended Tagged Decoder takes them as they are.
    • FFT Length, Occupied Carriers, Pilot Carriers, Pilot Symbols: as in the stock blocks, and \
    the same everywhere. () is the stock default.
    • Packet Length Tag: the payload serializer's packet length tag.
    • Header Bits: a carrier's bits in the header, before coding. The same everywhere.
    • Constellations: by bits, what takes the place of QAM, such as {3: 'psk', 4: my_object}. \
    The same in the mapper, the payload's equalizer and the demapper.

file_format: 1
