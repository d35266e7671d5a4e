id: bitload_channel
label: Bitload Channel
category: '[Bitload]/Simulation'
flags: [python, throttle]

parameters:
-   id: channel
    label: Model
    dtype: string
    default: rayleigh
    options: [rayleigh, awgn, notch, independent, saleh-valenzuela, epa, eva, etu, pedestrian-a,
        pedestrian-b, vehicular-a, vehicular-b, tgn-b, tgn-d, tdl-a, tdl-c, file, custom]
    option_labels: [Rayleigh, Noise only, Notch, Independent carriers, Saleh-Valenzuela, LTE EPA,
        LTE EVA, LTE ETU, ITU Pedestrian A, ITU Pedestrian B, ITU Vehicular A, ITU Vehicular B,
        TGn B, TGn D, TDL-A, TDL-C, 'Measured, from a file', Custom taps]
-   id: path
    label: File
    dtype: file_open
    hide: ${ 'none' if channel == 'file' else 'all' }
-   id: custom_channel
    label: Taps
    dtype: complex_vector
    default: '[1, 0, 0.5j]'
    hide: ${ 'none' if channel == 'custom' else 'all' }
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20.0'
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'part' if doppler_hz == 0 else 'none' }
-   id: taps
    label: Paths
    dtype: int
    default: '6'
    hide: ${ 'part' if channel == 'rayleigh' else 'all' }
-   id: delay_spread_ns
    label: Delay Spread (ns)
    dtype: real
    default: '100.0'
    hide: ${ 'none' if channel in ('tdl-a', 'tdl-c') else 'all' }
-   id: notch_carrier
    label: Notch Carrier
    dtype: raw
    default: None
    hide: ${ 'part' if channel == 'notch' else 'all' }
-   id: notch_db
    label: Notch Depth (dB)
    dtype: real
    default: '30.0'
    hide: ${ 'none' if channel == 'notch' else 'all' }
-   id: antennas
    label: 'Antennas (rx, tx)'
    dtype: raw
    default: '(0, 0)'
    hide: ${ 'part' if channel == 'file' else 'all' }
-   id: snapshot
    label: Snapshot
    dtype: raw
    default: None
    hide: ${ 'part' if channel == 'file' else 'all' }
-   id: replay_speed
    label: Replay Speed
    dtype: real
    default: '1.0'
    hide: ${ 'part' if channel == 'file' else 'all' }
-   id: centre_hz
    label: Centre in File (Hz)
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if channel == 'file' else 'all' }
-   id: smoothing_s
    label: Smoothing (s)
    category: Advanced
    dtype: real
    default: '0.004'
    hide: ${ 'part' if channel == 'file' else 'all' }
-   id: read_options
    label: Read Options
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if channel == 'file' else 'all' }
-   id: profile
    label: Profile
    dtype: string
    default: ofdm64
    options: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
    option_labels: [ofdm64, ofdm256, ofdm1024, 'Audio, cable', 'Audio, room', Custom]
    hide: ${ 'part' if profile == 'ofdm64' else 'none' }
-   id: custom_profile
    label: Custom Profile
    dtype: raw
    default: None
    hide: ${ 'part' if profile == 'custom' else 'all' }
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
    hide: part
-   id: realtime
    label: Real Time
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if realtime else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: level
    label: Level (RMS)
    category: Advanced
    dtype: real
    default: '0.2'
    hide: ${ 'part' if level == 0.2 else 'none' }
-   id: tx_antennas
    label: Sending Antennas
    category: Antennas
    dtype: int
    default: '1'
    hide: part
-   id: rx_antennas
    label: Receiving Antennas
    category: Antennas
    dtype: int
    default: '1'
    hide: part
-   id: tx_correlation
    label: Sending Correlation
    category: Antennas
    dtype: real
    default: '0.0'
    hide: ${ 'none' if tx_correlation else 'part' }
-   id: rx_correlation
    label: Receiving Correlation
    category: Antennas
    dtype: real
    default: '0.0'
    hide: ${ 'none' if rx_correlation else 'part' }
-   id: tx_loss_db
    label: Sending Losses (dB)
    category: Antennas
    dtype: raw
    default: '0.0'
    hide: ${ 'part' if tx_loss_db == 0 else 'none' }
-   id: rx_loss_db
    label: Receiving Losses (dB)
    category: Antennas
    dtype: raw
    default: '0.0'
    hide: ${ 'part' if rx_loss_db == 0 else 'none' }
-   id: interferer_db
    label: Interferer (dB)
    category: Interferer
    dtype: raw
    default: None
    hide: ${ 'part' if interferer_db is None else 'none' }
-   id: interferer_carrier
    label: Centre (carrier)
    category: Interferer
    dtype: raw
    default: None
    hide: part
-   id: interferer_width_carriers
    label: Width (carriers)
    category: Interferer
    dtype: raw
    default: None
    hide: part
-   id: interferer_angle_deg
    label: Angle of Arrival (degrees)
    category: Interferer
    dtype: real
    default: '30.0'
    hide: ${ 'part' if rx_antennas > 1 else 'all' }
-   id: neighbour_db
    label: Neighbour (dB)
    category: Disturbances
    dtype: raw
    default: None
    hide: ${ 'part' if neighbour_db is None else 'none' }
-   id: neighbour_side
    label: Neighbour's Side
    category: Disturbances
    dtype: string
    default: upper
    options: [upper, lower, both]
    option_labels: [Above the band, Below the band, Both sides]
    hide: part
-   id: neighbour_gap_carriers
    label: Neighbour's Gap (carriers)
    category: Disturbances
    dtype: raw
    default: None
    hide: part
-   id: neighbour_width_carriers
    label: Neighbour's Width (carriers)
    category: Disturbances
    dtype: raw
    default: None
    hide: part
-   id: click_db
    label: Clicks (dB)
    category: Disturbances
    dtype: raw
    default: None
    hide: ${ 'part' if click_db is None else 'none' }
-   id: click_samples
    label: Click Length (samples)
    category: Disturbances
    dtype: int
    default: '4'
    hide: part
-   id: click_every_samples
    label: Click Every (samples)
    category: Disturbances
    dtype: real
    default: '5000.0'
    hide: part
-   id: burst_db
    label: Bursts (dB)
    category: Disturbances
    dtype: raw
    default: None
    hide: ${ 'part' if burst_db is None else 'none' }
-   id: burst_samples
    label: Burst Length (samples)
    category: Disturbances
    dtype: int
    default: '1000'
    hide: part
-   id: burst_every_samples
    label: Burst Every (samples)
    category: Disturbances
    dtype: real
    default: '20000.0'
    hide: part
-   id: gain_step_db
    label: Gain Steps (dB)
    category: Disturbances
    dtype: real
    default: '0.0'
    hide: ${ 'none' if gain_step_db else 'part' }
-   id: gain_step_every_samples
    label: Gain Step Every (samples)
    category: Disturbances
    dtype: real
    default: '50000.0'
    hide: part
-   id: iq_swapped
    label: Swap I and Q
    category: Disturbances
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if iq_swapped else 'part' }
-   id: radio
    label: Preset
    category: Radio
    dtype: enum
    default: none
    options: [none, usrp, hackrf]
    option_labels: [Ideal radios, Two USRPs, Two HackRFs]
    hide: ${ 'part' if radio == 'none' else 'none' }
-   id: frequency_offset_hz
    label: Frequency Offset (Hz)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: frequency_offset_carriers
    label: Frequency Offset (carriers)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: clock_offset_ppm
    label: Clock Offset (ppm)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: phase_noise_deg
    label: Phase Noise (degrees RMS)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: phase_noise_corner_hz
    label: Phase Noise Corner (Hz)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: dc_db
    label: DC Offset (dB)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: iq_gain_db
    label: IQ Gain Error (dB)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: iq_phase_deg
    label: IQ Phase Error (degrees)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: clip_db
    label: Clipping Level (dB)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: adc_bits
    label: ADC Bits
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: rolloff_db
    label: Edge Roll-off (dB)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: delay_samples
    label: Delay (samples)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: drop_samples
    label: Drop (samples)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: drop_every_samples
    label: Drop Every (samples)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: insert_samples
    label: Insert (samples)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: insert_every_samples
    label: Insert Every (samples)
    category: Radio
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: ${ 'float' if profile[:5] == 'audio' or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ tx_antennas }
-   domain: message
    id: config
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'float' if profile[:5] == 'audio' or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ rx_antennas }

asserts:
- ${ channel != 'file' or len(path) > 0 }
- ${ snr_db >= -200 }
- ${ doppler_hz >= 0 }
- ${ doppler_hz == 0 or channel not in ('awgn', 'notch', 'file', 'custom') }
- ${ taps >= 1 }
- ${ 1 <= tx_antennas <= 8 and 1 <= rx_antennas <= 8 }
- ${ 0 <= tx_correlation <= 1 and 0 <= rx_correlation <= 1 }
- ${ -90 <= interferer_angle_deg <= 90 }
- ${ notch_db >= 0 }
- ${ replay_speed >= 0 }
- ${ smoothing_s >= 0 }
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'audio', 'audio-room', 'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ sample_rate >= 1 }
- ${ seed >= 0 }
- ${ level > 0 }
- ${ interferer_db is None or interferer_db <= 100 }
- ${ neighbour_db is None or neighbour_db <= 100 }
- ${ click_db is None or click_db <= 100 }
- ${ burst_db is None or burst_db <= 100 }
- ${ neighbour_side in ('upper', 'lower', 'both') }
- ${ 1 <= click_samples < click_every_samples }
- ${ 1 <= burst_samples < burst_every_samples }
- ${ -100 <= gain_step_db <= 100 }
- ${ gain_step_every_samples >= 1 }
- ${ frequency_offset_hz is None or frequency_offset_carriers is None }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.channel(
            channel=${path if channel() == 'file' else custom_channel if channel() == 'custom' else channel},
            snr_db=${snr_db},
            doppler_hz=${doppler_hz},
            taps=${taps},
            delay_spread_ns=${delay_spread_ns},
            mimo=${None if rx_antennas() == tx_antennas() == 1 else '(%s, %s)' % (rx_antennas, tx_antennas)},
            rx_correlation=${rx_correlation},
            tx_correlation=${tx_correlation},
            rx_loss_db=${rx_loss_db},
            tx_loss_db=${tx_loss_db},
            notch_carrier=${notch_carrier},
            notch_db=${notch_db},
            antennas=${antennas},
            snapshot=${snapshot},
            replay_speed=${replay_speed},
            smoothing_s=${smoothing_s},
            centre_hz=${centre_hz},
            read_options=${read_options},
            profile=${custom_profile if profile() == 'custom' else profile},
            sample_rate=${sample_rate},
            realtime=${realtime},
            seed=${seed},
            level=${level},
            interferer_db=${interferer_db},
            interferer_carrier=${interferer_carrier},
            interferer_width_carriers=${interferer_width_carriers},
            interferer_angle_deg=${interferer_angle_deg},
            neighbour_db=${neighbour_db},
            neighbour_side=${neighbour_side},
            neighbour_gap_carriers=${neighbour_gap_carriers},
            neighbour_width_carriers=${neighbour_width_carriers},
            click_db=${click_db},
            click_samples=${click_samples},
            click_every_samples=${click_every_samples},
            burst_db=${burst_db},
            burst_samples=${burst_samples},
            burst_every_samples=${burst_every_samples},
            gain_step_db=${gain_step_db},
            gain_step_every_samples=${gain_step_every_samples},
            iq_swapped=${iq_swapped},
            radio=${None if radio == 'none' else repr(str(radio))},
            frequency_offset_hz=${frequency_offset_hz},
            frequency_offset_carriers=${frequency_offset_carriers},
            clock_offset_ppm=${clock_offset_ppm},
            phase_noise_deg=${phase_noise_deg},
            phase_noise_corner_hz=${phase_noise_corner_hz},
            dc_db=${dc_db},
            iq_gain_db=${iq_gain_db},
            iq_phase_deg=${iq_phase_deg},
            clip_db=${clip_db},
            adc_bits=${adc_bits},
            rolloff_db=${rolloff_db},
            delay_samples=${delay_samples},
            drop_samples=${drop_samples},
            drop_every_samples=${drop_every_samples},
            insert_samples=${insert_samples},
            insert_every_samples=${insert_every_samples},
        )
    callbacks:
    - set_snr_db(${snr_db})
    - set_doppler_hz(${doppler_hz})
    - set_interferer_db(${interferer_db})
    - set_neighbour_db(${neighbour_db})
    - set_click_db(${click_db})
    - set_burst_db(${burst_db})
    - set_gain_step_db(${gain_step_db})
    - set_iq_swapped(${iq_swapped})

documentation: |-
    One direction of a simulated link: a fading model or a measured trace, noise, other signals \
    and a radio's impairments. The channel is scaled so that frames of this Profile and Level \
    arrive at the given SNR.

    On the Radio tab, None keeps the preset's value, and levels in dB are relative to a frame's.

    Inputs:
    • in: samples as sent, a stream for each sending antenna.
    • config: a dict of snr_db, doppler_hz, interferer_db, neighbour_db, click_db, burst_db, \
    gain_step_db or iq_swapped.

    Outputs:
    • out: samples as received, a stream for each receiving antenna.

    Parameters (those underlined can change while running):
    • Model: a model, a file of measured estimates, or complex taps such as [1, 0, 0.5j].
    • SNR (dB): the mean over the data carriers, at equal power.
    • Doppler (Hz): the largest shift, for a fading model. 0 holds the channel still.
    • Paths: of the Rayleigh model: one a sample, of equal mean power.
    • Antennas (rx, tx): the pair of a MIMO file, counted from 0. With several, the first.
    • Snapshot: hold this one estimate of the file. None replays them all.
    • Read Options: a dict of bitload.read_channel's keywords, such as {'unit': 'db'}.
    • Profile: the same as the link's. Under a real one, such as those for audio, samples are \
    floats, and the presets, frequency offset, phase noise and IQ settings do not apply.
    • Real Time: pass no more than Sample Rate samples a second, so that the flowgraph needs no \
    Throttle.
    • Seed: the same seed gives the same channel and noise. Give each direction its own.
    • Level (RMS): the same as the transmitter's.
    • Sending Antennas, Receiving Antennas: SNR is then the mean at one receiving antenna, and \
    Level that of all sending antennas together.
    • Correlation: between neighbouring antennas in a fading model, from 0 to 1, which is rank one.
    • Losses (dB): one for all antennas, or a list. [0, float('inf')] has a dead second antenna.
    • Interferer (dB): the power of narrowband noise, against a frame's. None turns it off.
    • Neighbour (dB): the power of an adjacent channel, against a frame's. None turns it off. \
    By default it starts 4.4% of the sample rate beyond the outermost carrier and is 5% wide.
    • Clicks (dB), Bursts (dB): the power of white noise while it lasts, against a frame's. They \
    come at random, with the given mean time from one start to the next. None turns them off.
    • Gain Steps (dB): the receiver's gain rises by this much and falls back, in turn.
    • Swap I and Q: as crossed cables or a wrong file format would, which mirrors the spectrum.
    • Preset: the estimated impairments of a pair of radios.

    Example message for config:
    pmt.to_pmt({'snr_db': 12.0})

file_format: 1
