id: bitload_receiver
label: "Bitload Receiver\n(PHY only)"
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
    dtype: raw
    default: None
    hide: ${ 'part' if address is None else 'none' }
-   id: peer
    label: Peer
    dtype: raw
    default: None
    hide: ${ 'part' if peer is None else 'none' }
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
-   id: notches
    label: Notches (Hz)
    category: Spectrum
    dtype: raw
    default: '[]'
    hide: ${ 'none' if notches else 'part' }
-   id: notch_sample_rate
    label: Sample Rate (S/s)
    category: Spectrum
    dtype: raw
    default: None
    hide: ${ 'part' if notches else 'all' }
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
    dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ antennas }
-   domain: message
    id: table
    optional: true

outputs:
-   domain: message
    id: pdu
    optional: true
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: heard
    optional: true

asserts:
- ${ all(len(notch) in (2, 3) and notch[0] < notch[1] for notch in notches) }
- ${ not notches or notch_sample_rate > 0 }
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'audio', 'audio-room', 'voice', 'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ address is None or 0 <= address <= 255 }
- ${ peer is None or 0 <= peer <= 255 }
- ${ 1 <= antennas <= 4 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.receiver(
            profile=${custom_profile if profile() == 'custom' else profile},
            address=${address},
            peer=${peer},
            % if notches():
            max_power=bitload.SpectralMask(${notches}, ${notch_sample_rate}, ${max_power}),
            % else:
            max_power=${max_power},
            % endif
            antennas=${antennas},
            table=${table},
            wait_for_table=${wait_for_table},
        )
    callbacks:
    - set_table(${table})

documentation: |-
    The receiving half of the PHY: it finds frames, corrects carrier and sampling frequency \
    offsets (CFO, SFO), measures the channel and the noise on each carrier, and decodes payloads.

    Inputs:
    • in: samples, at any level.
    • table: when used alone, each table that the transmitter is given.

    Outputs:
    • pdu: each payload whose CRC holds.
    • csi: for each frame, a dict of snr, h, noise and carriers.
    • heard: to a Bitload Link's heard.

    Parameters (those underlined can change while running):
    • Profile: the OFDM layout, the same at both ends. Custom takes the id of a Bitload Profile \
    block. The audio and voice profiles are for a sound card at 48 kHz, and have float samples.
    • Address: take only frames to this address. None takes any.
    • Peer: take only frames from this address. None takes any.
    • Notches (Hz): the same as the transmitter's, with its Sample Rate.
    • Antennas: 1 to 4, with a stream for each.
    • Power Mask: the same as the transmitter's.
    • Initial Table: in force until another comes: a list of each carrier's bits, a dict of bits \
    and gain, or what bitload.allocate gives.
    • Wait for Table: do nothing until the first table, so that a run repeats.

    Example message for table:
    pmt.to_pmt({'bits': numpy.full(48, 4, numpy.uint8), 'gain': numpy.ones(48, numpy.float32)})

file_format: 1
