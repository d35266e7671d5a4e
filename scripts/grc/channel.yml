label: Bitload Channel
category: '[Bitload]/Simulation'
flags: [python, throttle]

fields:
    channel:
        dtype: string
        choices:
            rayleigh: Rayleigh
            awgn: Noise only
            notch: Notch
            independent: Independent carriers
            saleh-valenzuela: Saleh-Valenzuela
            epa: LTE EPA
            eva: LTE EVA
            etu: LTE ETU
            pedestrian-a: ITU Pedestrian A
            pedestrian-b: ITU Pedestrian B
            vehicular-a: ITU Vehicular A
            vehicular-b: ITU Vehicular B
            tgn-b: TGn B
            tgn-d: TGn D
            tdl-a: TDL-A
            tdl-c: TDL-C
            watterson: Watterson (HF)
            file: Measured, from a file
            custom: Custom taps
        extra:
        -   id: path
            label: File
            dtype: file_open
            hide: ${ 'none' if channel == 'file' else 'all' }
        -   id: custom_channel
            label: Taps
            dtype: complex_vector
            default: '[1, 0, 0.5j]'
            hide: ${ 'none' if channel == 'custom' else 'all' }
        value: ${path if channel() == 'file' else custom_channel if channel() == 'custom' else channel}
        asserts: [channel != 'file' or len(path) > 0]
        more_help: Or give complex taps, such as [1, 0, 0.5j].
    doppler_hz:
        asserts:
        - doppler_hz == 0 or channel not in ('awgn', 'notch', 'file', 'custom')
    sample_rate:
        asserts: [sample_rate >= 1]
    mimo:
        dtype: null
        extra:
        -   {id: tx_antennas, label: Sending Antennas, category: Antennas, dtype: int, default: '1', hide: part}
        -   {id: rx_antennas, label: Receiving Antennas, category: Antennas, dtype: int, default: '1', hide: part}
        value: ${None if rx_antennas() == tx_antennas() == 1 else '(%s, %s)' % (rx_antennas, tx_antennas)}
        asserts: [1 <= tx_antennas <= 8 and 1 <= rx_antennas <= 8]
        help: how many send, and how many receive
        more_help: >-
            With several, SNR is the mean at one receiving antenna, and Level that of all sending
            antennas together.
    neighbour_side:
        dtype: string
        value: ${neighbour_side}
        asserts:
        - neighbour_side in ('upper', 'lower', 'both')
    click_every_samples:
        asserts: [click_samples < click_every_samples]
    burst_every_samples:
        asserts: [burst_samples < burst_every_samples]
    frequency_offset_hz:
        asserts: [frequency_offset_hz is None or frequency_offset_carriers is None]

inputs:
-   domain: stream
    dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ tx_antennas }
-   domain: message
    id: config
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ rx_antennas }

documentation: |-
    One direction of a simulated link: a fading model or a measured trace, noise, other signals \
    and a radio's impairments. The channel is scaled so that frames of this Profile and Level \
    arrive at the given SNR.

    On the Radio tab, None keeps the preset's value, and levels in dB are relative to a frame's. \
    Under a real profile the presets, frequency offset, phase noise and IQ settings do not apply. \
    None turns a disturbance off.

    Inputs:
    • in: samples as sent, a stream for each sending antenna.
    • config: a dict of snr_db, doppler_hz, interferer_db, neighbour_db, click_db, burst_db, \
    gain_step_db or iq_swapped.

    Outputs:
    • out: samples as received, a stream for each receiving antenna.

    Parameters (those underlined can change while running):
    {parameters}

    Example message for config:
    pmt.to_pmt({'snr_db': 12.0})
