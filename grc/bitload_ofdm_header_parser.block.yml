id: bitload_ofdm_header_parser
label: Loaded OFDM Header Parser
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
-   id: frame_length_tag
    label: Frame Length Tag
    dtype: string
    default: frame_len
    hide: part
-   id: length_tag
    label: Packet Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: number_tag
    label: Packet Number Tag
    category: Advanced
    dtype: string
    default: packet_num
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
    dtype: complex
-   domain: message
    id: table
    optional: true

outputs:
-   domain: message
    id: header_data

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 1 <= bps_header <= 3 }
- ${ max_symbols >= 1 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_header_parser(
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
            frame_length_tag=${frame_length_tag},
            length_tag=${length_tag},
            number_tag=${number_tag},
            max_symbols=${max_symbols},
            table=${table},
            wait_for_table=${wait_for_table},
        )
    callbacks:
    - set_table(${table})

documentation: |-
    Reads each header, and finds the table that it names. In the stock OFDM receiver it stands \
    for the header's Constellation Decoder and the Packet Header Parser.

    Inputs:
    • in: the header's points, from its OFDM Serializer.
    • table: every table that the mapper gets. A packet whose table has not come gives no bytes.

    Outputs:
    • header_data: to the Header/Payload Demux.

    Parameters (those underlined can change while running):
    • FFT Length, Occupied Carriers, Pilot Carriers, Pilot Symbols: as in the stock blocks, and \
    the same everywhere. () is the stock default.
    • Frame Length Tag: the demux's length tag, which counts symbols.
    • Packet Length Tag: the payload serializer's packet length tag.
    • Max Symbols: the longest payload that the stock blocks' buffers hold.
    • Packet Number Tag: gives each packet's number, 0 to 4095.
    • Header Bits: a carrier's bits in the header, before coding. The same everywhere.
    • Initial Table: in force until another comes: a list of each carrier's bits, a dict of bits \
    and gain, or what bitload.allocate gives.
    • Wait for Table: do nothing until the first table, so that a run repeats.

    Example message for table:
    pmt.to_pmt({'bits': numpy.full(48, 4, numpy.uint8), 'gain': numpy.ones(48, numpy.float32)})

file_format: 1
