id: bitload_ofdm_mapper
label: Loaded OFDM Mapper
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
-   id: bps_payload
    label: Initial Bits
    dtype: int
    default: '2'
-   id: length_tag
    label: Packet Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: max_symbols
    label: Max Symbols
    dtype: int
    default: '48'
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
-   id: table
    label: Initial Table
    category: Table
    dtype: raw
    default: None
    hide: ${ 'part' if table is None else 'none' }
-   id: wait_for_table
    label: Wait for Table
    category: Table
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if wait_for_table else 'part' }

inputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: table
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 1 <= bps_header <= 3 }
- ${ 1 <= bps_payload <= 15 }
- ${ max_symbols >= 1 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_mapper(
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
            bps_payload=${bps_payload},
            length_tag=${length_tag},
            max_symbols=${max_symbols},
            constellations=${constellations},
            table=${table},
            wait_for_table=${wait_for_table},
        )
    callbacks:
    - set_table(${table})

documentation: |-
    Maps packets of bytes under the table last received. In the stock OFDM transmitter it stands \
    for the payload's Repack Bits and Chunks to Symbols.

    Inputs:
    • in: a tagged stream of bytes, from the Stream CRC32.
    • table: a Bit Allocator's table, used from the next packet on.

    Outputs:
    • out: points, to the Tagged Stream Mux and to a Loaded OFDM Header Generator.

    Parameters (those underlined can change while running):
    • FFT Length, Occupied Carriers, Pilot Carriers, Pilot Symbols: as in the stock blocks, and \
    the same everywhere. () is the stock default.
    • Initial Bits: every carrier's size until the first table comes.
    • Packet Length Tag: the tag that gives each packet's length.
    • Max Symbols: the longest payload that the stock blocks' buffers hold. A longer one goes \
    with Initial Bits if that fits, and is otherwise refused.
    • Header Bits: a carrier's bits in the header, before coding. The same everywhere.
    • Constellations: by bits, what takes the place of QAM, such as {3: 'psk', 4: my_object}. \
    The same in the mapper, the payload's equalizer and the demapper.
    • Initial Table: in force until another comes: a list of each carrier's bits, a dict of bits \
    and gain, or what bitload.allocate gives.
    • Wait for Table: do nothing until the first table, so that a run repeats.

    Example message for table:
    pmt.to_pmt({'bits': numpy.full(48, 4, numpy.uint8), 'gain': numpy.ones(48, numpy.float32)})

file_format: 1
