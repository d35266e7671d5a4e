id: bitload_ofdm_equalizer
label: Loaded OFDM Equalizer
category: '[Bitload]/Stock OFDM Chain/Parts'
flags: [python]

parameters:
-   id: part
    label: Part
    dtype: string
    default: payload
    options: [header, payload]
    option_labels: [Header, Payload]
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
-   id: cp_len
    label: Cyclic Prefix (samples)
    dtype: int
    default: '16'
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
-   id: sync_word
    label: Last Sync Word
    category: Advanced
    dtype: raw
    default: None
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
    vlen: ${ fft_len }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ fft_len }
-   domain: message
    id: csi
    optional: true
    hide: ${ part == 'header' }

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 1 <= bps_header <= 3 }
- ${ 1 <= cp_len <= fft_len }
- ${ part in ('header', 'payload') }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_equalizer(
            fft_len=${fft_len},
            cp_len=${cp_len},
            part=${part},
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
            sync_word=${sync_word},
            frame_length_tag=${frame_length_tag},
            constellations=${constellations},
        )

documentation: |-
    Equalises a frame, and leaves its points unsliced. In the stock OFDM receiver one stands for \
    each OFDM Frame Equalizer. The payload's follows the pilots and the channel, and measures \
    each carrier's noise.

    Inputs:
    • in: the header's symbols from OFDM Channel Estimation, or the payload's from its FFT.

    Outputs:
    • out: to an OFDM Serializer.
    • csi: for each frame, a dict of snr, h, noise and carriers, for a Bit Allocator.

    Parameters:
    • Part: which of the two places this block takes.
    • FFT Length, Occupied Carriers, Pilot Carriers, Pilot Symbols: as in the stock blocks, and \
    the same everywhere. () is the stock default.
    • Frame Length Tag: the demux's length tag, which counts symbols.
    • Last Sync Word: needed only if it does not have power 1 on every carrier in use.
    • Header Bits: a carrier's bits in the header, before coding. The same everywhere.
    • Constellations: by bits, what takes the place of QAM, such as {3: 'psk', 4: my_object}. \
    The same in the mapper, the payload's equalizer and the demapper.

file_format: 1
