id: bitload_ofdm_tx
label: "Loaded OFDM Transmitter\n(drop-in)"
category: '[Bitload]/Stock OFDM Chain'
flags: [python]

parameters:
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
-   id: cp_len
    label: Cyclic Prefix (samples)
    dtype: int
    default: '16'
-   id: packet_len_key
    label: Packet Length Tag
    dtype: string
    default: length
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
-   id: sync_word1
    label: Sync Word 1
    dtype: raw
    default: ()
    hide: part
-   id: sync_word2
    label: Sync Word 2
    dtype: raw
    default: ()
    hide: part
-   id: header_mod
    label: Header Bits
    dtype: enum
    default: '"BPSK"'
    options: ['"BPSK"', '"QPSK"']
    option_labels: ['1 (airtime of BPSK)', '2 (airtime of QPSK)']
    option_attributes:
        bps: ['1', '2']
    hide: part
-   id: payload_mod
    label: Initial Modulation
    dtype: enum
    default: '"BPSK"'
    options: ['"BPSK"', '"QPSK"', '"8-PSK"', '"16-QAM"', '"64-QAM"']
    option_labels: [BPSK, QPSK, 8-QAM, 16-QAM, 64-QAM]
    option_attributes:
        bps: ['1', '2', '3', '4', '6']
-   id: rolloff
    label: Rolloff (samples)
    dtype: int
    default: '0'
    hide: part
-   id: scramble_bits
    label: Scramble Bits
    category: Advanced
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: log
    label: Log Debug Info
    category: Advanced
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
- ${ 1 <= cp_len <= fft_len }
- ${ 0 <= rolloff <= cp_len }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_tx(
            fft_len=${fft_len},
            cp_len=${cp_len},
            packet_length_tag_key=${packet_len_key},
            % if len(occupied_carriers()):
            occupied_carriers=${occupied_carriers},
            % endif
            % if len(pilot_carriers()):
            pilot_carriers=${pilot_carriers},
            % endif
            % if len(pilot_symbols()):
            pilot_symbols=${pilot_symbols},
            % endif
            bps_header=${header_mod.bps},
            bps_payload=${payload_mod.bps},
            % if len(sync_word1()):
            sync_word1=${sync_word1},
            % endif
            % if len(sync_word2()):
            sync_word2=${sync_word2},
            % endif
            rolloff=${rolloff},
            debug_log=${log},
            scramble_bits=${scramble_bits},
            constellations=${constellations},
            table=${table},
            wait_for_table=${wait_for_table},
        )
    callbacks:
    - set_table(${table})

documentation: |-
    The stock OFDM Transmitter, with bit and power loading. Only a Loaded OFDM Receiver reads its \
    frames. There is no FEC, so give the Bit Allocator a BER of about 1e-7.

    Inputs:
    • in: a tagged stream of packets of 1 to 4096 bytes.
    • table: a Bit Allocator's table, used from the next packet on.

    Outputs:
    • out: samples, each frame under the length tag. As in the stock block, their power is the \
    number of carriers: scale them down for a radio.

    Parameters (those underlined can change while running):
    • FFT Length, Cyclic Prefix (samples), Occupied Carriers, Pilot Carriers, Pilot Symbols, Sync \
    Word 1 and 2: as in the stock block, and the same at both ends. () is the stock default.
    • Packet Length Tag: the tag that gives each packet's length.
    • Header Bits: a carrier's bits in the header, before coding. The same at both ends.
    • Initial Modulation: on every carrier until the first table comes.
    • Rolloff (samples): of each symbol's edges.
    • Scramble Bits: changes nothing: bits are always scrambled.
    • Log Debug Info: writes inner streams to .dat files in the working folder.
    • Constellations: by bits, what takes the place of QAM, such as {3: 'psk', 4: my_object}. \
    The same at both ends.
    • Initial Table: in force until another comes: a list of each carrier's bits, a dict of bits \
    and gain, or what bitload.allocate gives.
    • Wait for Table: do nothing until the first table, so that a run repeats.

    Example message for table:
    pmt.to_pmt({'bits': numpy.full(48, 4, numpy.uint8), 'gain': numpy.ones(48, numpy.float32)})

file_format: 1
