id: bitload_mapper
label: "Adaptive Mapper\n(no framing)"
category: '[Bitload]/Allocation'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ofdm64
    options: [ofdm64, ofdm256, ofdm1024, lte-5, wifi6-20, custom]
    option_labels: [ofdm64, ofdm256, ofdm1024, Like LTE 5 MHz, Like Wi-Fi 6 20 MHz,
        Custom]
-   id: custom_profile
    label: Custom Profile
    dtype: raw
    default: None
    hide: ${ 'part' if profile == 'custom' else 'all' }
-   id: bits
    label: Initial Bits
    dtype: int
    default: '2'
-   id: power
    label: Total Power
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if power is None else 'none' }
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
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
    vlen: ${ custom_profile.fft_len if profile == 'custom' else 512 if profile == 'lte-5' else 256 if profile == 'wifi6-20' else int(profile[4:]) }

asserts:
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ 1 <= bits <= 15 }
- ${ power is None or power > 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.mapper(
            profile=${custom_profile if profile() == 'custom' else profile},
            bits=${bits},
            power=${power},
            length_tag=${length_tag},
            constellations=${constellations},
            table=${table},
            wait_for_table=${wait_for_table},
        )
    callbacks:
    - set_table(${table})

documentation: |-
    Maps packets of bytes onto OFDM symbols under the table last received. Follow it with the \
    stock FFT (reverse, shifted) and OFDM Cyclic Prefixer.

    Inputs:
    • in: a tagged stream of bytes.
    • table: a Bit Allocator's table, used from the next packet on.

    Outputs:
    • out: vectors of the FFT's length with DC in the middle. The length tag counts symbols, and \
    the tag bitload_packet names the packet's table.

    Parameters (those underlined can change while running):
    • Profile: the OFDM layout, the same at both ends. Custom takes the id of a Bitload Profile \
    block.
    • Initial Bits: every carrier's size until the first table comes.
    • Total Power: a table that spends more is refused. None is one per carrier.
    • Length Tag: the tag that gives each packet's length. Leave it empty for an untagged stream, \
    in which every 64 symbols count as a packet.
    • Constellations: by bits, what takes the place of QAM, such as {3: 'psk', 4: my_object}. \
    The same at both ends.
    • Initial Table: in force until another comes: a list of each carrier's bits, a dict of bits \
    and gain, or what bitload.allocate gives.
    • Wait for Table: do nothing until the first table, so that a run repeats.

    Example message for table:
    pmt.to_pmt({'bits': numpy.full(48, 4, numpy.uint8), 'gain': numpy.ones(48, numpy.float32)})

file_format: 1
