id: bitload_transmitter
label: "Bitload Transmitter\n(PHY only)"
category: '[Bitload]/Link/Parts'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ofdm64
    options: [ofdm64, ofdm256, ofdm1024, lte-5, wifi6-20, audio, audio-room, voice, custom]
    option_labels: [ofdm64, ofdm256, ofdm1024, Like LTE 5 MHz, Like Wi-Fi 6 20 MHz,
        'Audio, cable', 'Audio, room', Voice channel, Custom]
-   id: custom_profile
    label: Custom Profile
    dtype: raw
    default: None
    hide: ${ 'part' if profile == 'custom' else 'all' }
-   id: address
    label: Address
    dtype: int
    default: '1'
-   id: peer
    label: Peer
    dtype: int
    default: '2'
-   id: fec
    label: FEC
    dtype: string
    default: 1/2
    options: [1/2, 2/3, 3/4, 5/6, none,
        ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5, ldpc-1/2, ldpc-3/5,
        ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12]
    option_labels: [Convolutional 1/2, Convolutional 2/3, Convolutional 3/4,
        Convolutional 5/6, None,
        LDPC 1/5, LDPC 1/4, LDPC 1/3, LDPC 2/5, LDPC 1/2, LDPC 3/5,
        LDPC 2/3, LDPC 3/4, LDPC 4/5, LDPC 5/6, LDPC 8/9, LDPC 11/12]
-   id: bits
    label: Initial Bits
    dtype: int
    default: '2'
    hide: part
-   id: output
    label: Output
    dtype: enum
    default: bursts
    options: [bursts, stream]
    option_labels: [Tagged bursts, Unbroken stream]
-   id: length_tag
    label: Length Tag
    category: Advanced
    dtype: string
    default: packet_len
    hide: ${ 'part' if output == 'bursts' else 'all' }
-   id: pad
    label: Padding (samples)
    category: Advanced
    dtype: int
    default: '64'
    hide: ${ 'part' if output == 'bursts' else 'all' }
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
    hide: part
-   id: level
    label: Level (RMS)
    category: Advanced
    dtype: real
    default: '0.2'
    hide: ${ 'part' if level == 0.2 else 'none' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: max_power
    label: Power Mask
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if max_power is None else 'none' }
-   id: spectrum
    label: Spectrum
    category: Spectrum
    dtype: enum
    default: plain
    options: [plain, filtered]
    option_labels: [Plain OFDM, Filtered]
    hide: ${ 'part' if spectrum == 'plain' else 'none' }
-   id: notches
    label: Notches (Hz)
    category: Spectrum
    dtype: raw
    default: '[]'
    hide: ${ 'none' if notches else 'part' }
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
-   domain: message
    id: pdu
    optional: true
-   domain: message
    id: table
    optional: true
-   domain: message
    id: frame
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ antennas }
-   domain: message
    id: ready
    optional: true

asserts:
- ${ all(len(notch) in (2, 3) and notch[0] < notch[1] for notch in notches) }
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'audio', 'audio-room', 'voice', 'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ 0 <= address <= 255 }
- ${ 0 <= peer <= 255 }
- ${ fec in ('1/2', '2/3', '3/4', '5/6', 'none') or fec.startswith('ldpc-') }
- ${ 1 <= bits <= 15 }
- ${ output != 'bursts' or len(length_tag) > 0 }
- ${ pad >= 0 }
- ${ sample_rate >= 1 }
- ${ 0 < level <= 1 }
- ${ 1 <= antennas <= 4 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.transmitter(
            profile=${custom_profile if profile() == 'custom' else profile},
            address=${address},
            peer=${peer},
            fec=${fec},
            bits=${bits},
            output='${output}',
            length_tag=${length_tag},
            pad=${pad},
            sample_rate=${sample_rate},
            level=${level},
            % if spectrum == 'filtered' or notches():
            max_power=bitload.SpectralMask(${notches}, ${sample_rate}, ${max_power}),
            % else:
            max_power=${max_power},
            % endif
            antennas=${antennas},
            table=${table},
            wait_for_table=${wait_for_table},
        )
    callbacks:
    - set_fec(${fec})
    - set_table(${table})

documentation: |-
    The sending half of the PHY. Alone, it sends each PDU as one frame under the table last \
    received. With a Bitload Link wired to frame, it sends that link's frames.

    Inputs:
    • pdu: a payload of 1 to 4096 bytes.
    • table: a Bit Allocator's table. Give the receiver the same message.
    • frame: from a Bitload Link's frame.

    Outputs:
    • out: samples; I and Q never pass 1.
    • ready: a dict with limit, the number of payloads that a source may have sent so far.

    Parameters (those underlined can change while running):
    • Profile: the OFDM layout, the same at both ends. Custom takes the id of a Bitload Profile \
    block. The audio and voice profiles are for a sound card at 48 kHz, and have float samples.
    • Address: this end's number, 0 to 255.
    • Peer: the other end's address.
    • FEC: the code and its rate, when used alone.
    • Initial Bits: every carrier's size until the first table comes.
    • Output: Bursts, for a USRP, gives nothing while idle, and each frame under one length tag. \
    Stream, for a HackRF or a simulation, never pauses and gives zeros while idle.
    • Length Tag: of bursts; give the USRP Sink the same name.
    • Padding (samples): zeros before and after each burst.
    • Sample Rate (S/s): the clock between bursts.
    • Level (RMS): a frame's RMS amplitude, whatever the table.
    • Spectrum: Filtered keeps the side lobes outside the band 30 dB down. Choose it for a radio.
    • Notches (Hz): ranges to keep empty, from the centre, such as [(140e3, 300e3)]. A third \
    number turns a range down instead, in dB: (-200e3, -100e3, -20). Notches imply Filtered. Give \
    both ends the same.
    • Antennas: 1 to 4, with a stream for each.
    • Power Mask: the most power on a carrier, linear: one number, or one per carrier. 0 empties \
    a carrier.
    • Initial Table: in force until another comes: a list of each carrier's bits, a dict of bits \
    and gain, or what bitload.allocate gives.
    • Wait for Table: do nothing until the first table, so that a run repeats.

    Example message for pdu:
    pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [104, 105]))

file_format: 1
