# Do not edit. Written by: .venv/bin/python scripts/grc/generate.py
id: bitload_channel
label: Bitload Channel
category: '[Bitload]/Simulation'
flags:
- python
- throttle
parameters:
- id: channel
  label: Model
  dtype: string
  default: rayleigh
  options:
  - rayleigh
  - awgn
  - notch
  - independent
  - saleh-valenzuela
  - epa
  - eva
  - etu
  - pedestrian-a
  - pedestrian-b
  - vehicular-a
  - vehicular-b
  - tgn-b
  - tgn-d
  - tdl-a
  - tdl-c
  - watterson
  - file
  - custom
  option_labels:
  - Rayleigh
  - Noise only
  - Notch
  - Independent carriers
  - Saleh-Valenzuela
  - LTE EPA
  - LTE EVA
  - LTE ETU
  - ITU Pedestrian A
  - ITU Pedestrian B
  - ITU Vehicular A
  - ITU Vehicular B
  - TGn B
  - TGn D
  - TDL-A
  - TDL-C
  - Watterson (HF)
  - Measured, from a file
  - Custom taps
  hide: none
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if channel == 'file' else 'all' }
- id: custom_channel
  label: Taps
  dtype: complex_vector
  default: '[1, 0, 0.5j]'
  hide: ${ 'none' if channel == 'custom' else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20.0'
  hide: none
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: '0.0'
  hide: ${ 'part' if doppler_hz == 0.0 else 'none' }
- id: profile
  label: Profile
  dtype: string
  default: ofdm64
  options:
  - ofdm64
  - ofdm256
  - ofdm1024
  - lte-5
  - wifi6-20
  - audio
  - audio-room
  - voice
  - custom
  option_labels:
  - ofdm64
  - ofdm256
  - ofdm1024
  - Like LTE 5 MHz
  - Like Wi-Fi 6 20 MHz
  - Audio, cable
  - Audio, room
  - Voice channel
  - Custom
  hide: ${ 'part' if profile == 'ofdm64' else 'none' }
- id: custom_profile
  label: Custom Profile
  dtype: raw
  default: None
  hide: ${ 'part' if profile == 'custom' else 'all' }
- id: sample_rate
  label: Sample Rate (S/s)
  dtype: real
  default: samp_rate
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: realtime
  label: Real Time
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if realtime else 'none' }
- id: level
  label: Level
  category: Model
  dtype: real
  default: '0.2'
  hide: ${ 'part' if level == 0.2 else 'none' }
- id: taps
  label: Paths
  category: Model
  dtype: int
  default: '6'
  hide: ${ ('part') if channel == 'rayleigh' else 'all' }
- id: delay_spread_ns
  label: Delay Spread (ns)
  category: Model
  dtype: real
  default: '100.0'
  hide: ${ ('part' if delay_spread_ns == 100.0 else 'none') if 'tdl' in channel else 'all' }
- id: path_gap_ms
  label: Path Gap
  category: Model
  dtype: real
  default: '2.0'
  hide: ${ ('part' if path_gap_ms == 2.0 else 'none') if channel == 'watterson' else 'all' }
- id: notch_carrier
  label: Notch Carrier
  category: Model
  dtype: raw
  default: None
  hide: ${ ('part' if notch_carrier is None else 'none') if channel == 'notch' else 'all' }
- id: notch_db
  label: Notch Depth (dB)
  category: Model
  dtype: real
  default: '30.0'
  hide: ${ ('part' if notch_db == 30.0 else 'none') if channel == 'notch' else 'all' }
- id: antennas
  label: Antennas (rx, tx)
  category: Replay
  dtype: raw
  default: (0, 0)
  hide: ${ ('part' if antennas == (0, 0) else 'none') if channel == 'file' else 'all' }
- id: snapshot
  label: Snapshot
  category: Replay
  dtype: raw
  default: None
  hide: ${ ('part' if snapshot is None else 'none') if channel == 'file' else 'all' }
- id: replay_speed
  label: Replay Speed
  category: Replay
  dtype: real
  default: '1.0'
  hide: ${ ('part' if replay_speed == 1.0 else 'none') if channel == 'file' else 'all' }
- id: smoothing_s
  label: Smoothing (s)
  category: Replay
  dtype: real
  default: '0.004'
  hide: ${ ('part' if smoothing_s == 0.004 else 'none') if channel == 'file' else 'all' }
- id: centre_hz
  label: Centre in File (Hz)
  category: Replay
  dtype: raw
  default: None
  hide: ${ ('part' if centre_hz is None else 'none') if channel == 'file' else 'all' }
- id: read_options
  label: Read Options
  category: Replay
  dtype: raw
  default: None
  hide: ${ ('part' if read_options is None else 'none') if channel == 'file' else 'all' }
- id: tx_antennas
  label: Sending Antennas
  category: Antennas
  dtype: int
  default: '1'
  hide: part
- id: rx_antennas
  label: Receiving Antennas
  category: Antennas
  dtype: int
  default: '1'
  hide: part
- id: tx_correlation
  label: Sending Correlation
  category: Antennas
  dtype: real
  default: '0.0'
  hide: ${ 'part' if tx_correlation == 0.0 else 'none' }
- id: rx_correlation
  label: Receiving Correlation
  category: Antennas
  dtype: real
  default: '0.0'
  hide: ${ 'part' if rx_correlation == 0.0 else 'none' }
- id: tx_loss_db
  label: Sending Losses (dB)
  category: Antennas
  dtype: raw
  default: '0.0'
  hide: ${ 'part' if tx_loss_db == 0.0 else 'none' }
- id: rx_loss_db
  label: Receiving Losses (dB)
  category: Antennas
  dtype: raw
  default: '0.0'
  hide: ${ 'part' if rx_loss_db == 0.0 else 'none' }
- id: interferer_db
  label: Interferer (dB)
  category: Interferer
  dtype: raw
  default: None
  hide: ${ 'part' if interferer_db is None else 'none' }
- id: interferer_carrier
  label: Centre (carrier)
  category: Interferer
  dtype: raw
  default: None
  hide: ${ 'part' if interferer_carrier is None else 'none' }
- id: interferer_width_carriers
  label: Width (carriers)
  category: Interferer
  dtype: raw
  default: None
  hide: ${ 'part' if interferer_width_carriers is None else 'none' }
- id: interferer_angle_deg
  label: Angle of Arrival (degrees)
  category: Interferer
  dtype: real
  default: '30.0'
  hide: ${ ('part' if interferer_angle_deg == 30.0 else 'none') if rx_antennas > 1 else 'all' }
- id: neighbour_db
  label: Neighbour (dB)
  category: Disturbances
  dtype: raw
  default: None
  hide: ${ 'part' if neighbour_db is None else 'none' }
- id: neighbour_side
  label: Neighbour's Side
  category: Disturbances
  dtype: string
  default: upper
  options:
  - upper
  - lower
  - both
  option_labels:
  - Above the band
  - Below the band
  - Both sides
  hide: ${ 'part' if neighbour_side == 'upper' else 'none' }
- id: neighbour_gap_carriers
  label: Neighbour's Gap (carriers)
  category: Disturbances
  dtype: raw
  default: None
  hide: ${ 'part' if neighbour_gap_carriers is None else 'none' }
- id: neighbour_width_carriers
  label: Neighbour's Width (carriers)
  category: Disturbances
  dtype: raw
  default: None
  hide: ${ 'part' if neighbour_width_carriers is None else 'none' }
- id: click_db
  label: Clicks (dB)
  category: Disturbances
  dtype: raw
  default: None
  hide: ${ 'part' if click_db is None else 'none' }
- id: click_samples
  label: Click Length (samples)
  category: Disturbances
  dtype: int
  default: '4'
  hide: ${ 'part' if click_samples == 4 else 'none' }
- id: click_every_samples
  label: Click Every (samples)
  category: Disturbances
  dtype: real
  default: '5000.0'
  hide: ${ 'part' if click_every_samples == 5000.0 else 'none' }
- id: burst_db
  label: Bursts (dB)
  category: Disturbances
  dtype: raw
  default: None
  hide: ${ 'part' if burst_db is None else 'none' }
- id: burst_samples
  label: Burst Length (samples)
  category: Disturbances
  dtype: int
  default: '1000'
  hide: ${ 'part' if burst_samples == 1000 else 'none' }
- id: burst_every_samples
  label: Burst Every (samples)
  category: Disturbances
  dtype: real
  default: '20000.0'
  hide: ${ 'part' if burst_every_samples == 20000.0 else 'none' }
- id: gain_step_db
  label: Gain Steps (dB)
  category: Disturbances
  dtype: real
  default: '0.0'
  hide: ${ 'part' if gain_step_db == 0.0 else 'none' }
- id: gain_step_every_samples
  label: Gain Step Every (samples)
  category: Disturbances
  dtype: real
  default: '50000.0'
  hide: ${ 'part' if gain_step_every_samples == 50000.0 else 'none' }
- id: iq_swapped
  label: Swap I and Q
  category: Disturbances
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if iq_swapped == False else 'none' }
- id: radio
  label: Preset
  category: Radio
  dtype: enum
  default: none
  options:
  - none
  - usrp
  - hackrf
  option_labels:
  - Ideal radios
  - Two USRPs
  - Two HackRFs
  hide: ${ 'part' if radio == 'none' else 'none' }
- id: frequency_offset_hz
  label: Frequency Offset (Hz)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if frequency_offset_hz is None else 'none' }
- id: frequency_offset_carriers
  label: Frequency Offset (carriers)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if frequency_offset_carriers is None else 'none' }
- id: frequency_ramp_hz_per_s
  label: Frequency Ramp (s)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if frequency_ramp_hz_per_s is None else 'none' }
- id: clock_offset_ppm
  label: Clock Offset (ppm)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if clock_offset_ppm is None else 'none' }
- id: phase_noise_deg
  label: Phase Noise (degrees)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if phase_noise_deg is None else 'none' }
- id: phase_noise_corner_hz
  label: Phase Noise Corner (Hz)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if phase_noise_corner_hz is None else 'none' }
- id: dc_db
  label: DC Offset (dB)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if dc_db is None else 'none' }
- id: iq_gain_db
  label: IQ Gain Error (dB)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if iq_gain_db is None else 'none' }
- id: iq_phase_deg
  label: IQ Phase Error (degrees)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if iq_phase_deg is None else 'none' }
- id: clip_db
  label: Clipping Level (dB)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if clip_db is None else 'none' }
- id: adc_bits
  label: ADC Bits
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if adc_bits is None else 'none' }
- id: rolloff_db
  label: Edge Roll-off (dB)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if rolloff_db is None else 'none' }
- id: delay_samples
  label: Delay (samples)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if delay_samples is None else 'none' }
- id: drop_samples
  label: Drop (samples)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if drop_samples is None else 'none' }
- id: drop_every_samples
  label: Drop Every (samples)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if drop_every_samples is None else 'none' }
- id: insert_samples
  label: Insert (samples)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if insert_samples is None else 'none' }
- id: insert_every_samples
  label: Insert Every (samples)
  category: Radio
  dtype: raw
  default: None
  hide: ${ 'part' if insert_every_samples is None else 'none' }
inputs:
- domain: stream
  dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile,
    'real', 0)) else 'complex' }
  multiplicity: ${ tx_antennas }
- domain: message
  id: config
  optional: true
outputs:
- domain: stream
  dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile,
    'real', 0)) else 'complex' }
  multiplicity: ${ rx_antennas }
asserts:
- ${ channel != 'file' or len(path) > 0 }
- ${ -200 <= snr_db }
- ${ 0 <= doppler_hz }
- ${ doppler_hz == 0 or channel not in ('awgn', 'notch', 'file', 'custom') }
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'audio', 'audio-room', 'voice',
  'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ sample_rate >= 1 }
- ${ 0 <= seed <= 18446744073709551616 }
- ${ 1e-09 <= level <= 1000000000.0 }
- ${ 1 <= taps <= 4096 }
- ${ 0 <= path_gap_ms <= 1000 }
- ${ 0 <= notch_db }
- ${ 0 <= replay_speed <= 1000000.0 }
- ${ 0 <= smoothing_s <= 1000000.0 }
- ${ centre_hz is None or -1000000000000000.0 <= centre_hz <= 1000000000000000.0 }
- ${ 1 <= tx_antennas <= 8 and 1 <= rx_antennas <= 8 }
- ${ 0 <= tx_correlation <= 1 }
- ${ 0 <= rx_correlation <= 1 }
- ${ interferer_db is None or interferer_db <= 100 }
- ${ -90 <= interferer_angle_deg <= 90 }
- ${ neighbour_db is None or neighbour_db <= 100 }
- ${ neighbour_side in ('upper', 'lower', 'both') }
- ${ click_db is None or click_db <= 100 }
- ${ 1 <= click_samples <= 16777216 }
- ${ 1 <= click_every_samples <= 1000000000000000.0 }
- ${ click_samples < click_every_samples }
- ${ burst_db is None or burst_db <= 100 }
- ${ 1 <= burst_samples <= 16777216 }
- ${ 1 <= burst_every_samples <= 1000000000000000.0 }
- ${ burst_samples < burst_every_samples }
- ${ -100 <= gain_step_db <= 100 }
- ${ 1 <= gain_step_every_samples <= 1000000000000000.0 }
- ${ frequency_offset_hz is None or frequency_offset_carriers is None }
- ${ frequency_ramp_hz_per_s is None or -1000000000000.0 <= frequency_ramp_hz_per_s <= 1000000000000.0
  }
- ${ clock_offset_ppm is None or -10000.0 <= clock_offset_ppm <= 10000.0 }
- ${ phase_noise_deg is None or 0 <= phase_noise_deg <= 180 }
- ${ phase_noise_corner_hz is None or 0.001 <= phase_noise_corner_hz <= 1000000000000.0 }
- ${ dc_db is None or dc_db <= 100 }
- ${ iq_gain_db is None or -20 <= iq_gain_db <= 20 }
- ${ iq_phase_deg is None or -45 <= iq_phase_deg <= 45 }
- ${ clip_db is None or -100 <= clip_db }
- ${ adc_bits is None or 0 <= adc_bits <= 24 }
- ${ rolloff_db is None or 0 <= rolloff_db <= 40 }
- ${ delay_samples is None or 0 <= delay_samples <= 67108864 }
- ${ drop_samples is None or 0 <= drop_samples <= 16777216 }
- ${ drop_every_samples is None or 1 <= drop_every_samples <= 1000000000000000.0 }
- ${ insert_samples is None or 0 <= insert_samples <= 16777216 }
- ${ insert_every_samples is None or 1 <= insert_every_samples <= 1000000000000000.0 }
templates:
  imports: from gnuradio import bitload
  make: |-
    bitload.blocks.channel(
        channel=${path if channel() == 'file' else custom_channel if channel() == 'custom' else channel},
        snr_db=${snr_db},
        doppler_hz=${doppler_hz},
        profile=${custom_profile if profile() == 'custom' else profile},
        sample_rate=${sample_rate},
        seed=${seed},
        realtime=${realtime},
        level=${level},
        taps=${taps},
        delay_spread_ns=${delay_spread_ns},
        path_gap_ms=${path_gap_ms},
        notch_carrier=${notch_carrier},
        notch_db=${notch_db},
        antennas=${antennas},
        snapshot=${snapshot},
        replay_speed=${replay_speed},
        smoothing_s=${smoothing_s},
        centre_hz=${centre_hz},
        read_options=${read_options},
        mimo=${None if rx_antennas() == tx_antennas() == 1 else '(%s, %s)' % (rx_antennas, tx_antennas)},
        tx_correlation=${tx_correlation},
        rx_correlation=${rx_correlation},
        tx_loss_db=${tx_loss_db},
        rx_loss_db=${rx_loss_db},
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
        frequency_ramp_hz_per_s=${frequency_ramp_hz_per_s},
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
  • Model: a measured channel's file, or one of awgn, notch, rayleigh, independent, \
  saleh-valenzuela, epa, eva, etu, pedestrian-a, pedestrian-b, vehicular-a, vehicular-b, tgn-b, \
  tgn-d, tdl-a, tdl-c, watterson. Or give complex taps, such as [1, 0, 0.5j].
  • SNR (dB): the mean over the data carriers.
  • Doppler (Hz): a fading model's largest shift; watterson's spread.
  • Profile: the same as the link's. Custom takes the id of a Bitload Profile block. The audio and \
  voice profiles are for a sound card at 48 kHz, and have float samples.
  • Sample Rate (S/s): by default 1e6, or 48000 for the audio profiles.
  • Seed: of the fading and noise, for one direction.
  • Real Time: pass no more samples a second than the sample rate, as a Throttle would.
  • Level: the sender's RMS.
  • Paths: of the rayleigh model: one a sample, of equal mean power.
  • Delay Spread (ns): of tdl-a and tdl-c.
  • Path Gap: between the watterson model's two paths.
  • Notch Carrier: where the notch model has it.
  • Notch Depth (dB): how deep that notch is.
  • Antennas (rx, tx): the file's pair, from 0; with several, the first.
  • Snapshot: hold a file still at this estimate.
  • Replay Speed: against the file's times.
  • Smoothing (s): of the recorder's noise.
  • Centre in File (Hz): place the link here, and not over all of it.
  • Read Options: a dict of read_channel's keywords, as {'unit': 'db'}.
  • Antennas: how many send, and how many receive. With several, SNR is the mean at one receiving \
  antenna, and Level that of all sending antennas together.
  • Sending Correlation: of the sender's neighbouring antennas.
  • Receiving Correlation: of the recipient's; 1 leaves rank one.
  • Sending Losses (dB): at all sending antennas, or at each; inf kills one.
  • Receiving Losses (dB): at the recipient's.
  • Interferer (dB): add narrowband noise of this power, against a frame's.
  • Centre (carrier): its centre.
  • Width (carriers): its width; 0 is a tone.
  • Angle of Arrival (degrees): of it and the other disturbances, off broadside.
  • Neighbour (dB): add an adjacent channel, against a frame.
  • Neighbour's Side: where it lies.
  • Neighbour's Gap (carriers): from the outermost carrier; by default 4.4% of the sample rate.
  • Neighbour's Width (carriers): by default 5% of the sample rate.
  • Clicks (dB): add impulsive noise at random, against a frame.
  • Click Length (samples): of a click.
  • Click Every (samples): the mean time from one start to the next.
  • Bursts (dB): add bursts of noise at random, against a frame.
  • Burst Length (samples): of a burst.
  • Burst Every (samples): the mean time from one start to the next.
  • Gain Steps (dB): step the receiver's gain up and back.
  • Gain Step Every (samples): the time between steps.
  • Swap I and Q: mirror the spectrum.
  • Preset: the estimated impairments of a pair of radios, which the other settings override.
  • Frequency Offset (Hz): carrier frequency offset (CFO).
  • Frequency Offset (carriers): the CFO, in carrier spacings.
  • Frequency Ramp (s): how fast the CFO rises, as from a satellite.
  • Clock Offset (ppm): sampling frequency offset (SFO), + for a faster sender.
  • Phase Noise (degrees): RMS.
  • Phase Noise Corner (Hz): it is flat up to here, by default 10e3.
  • DC Offset (dB): against a frame.
  • IQ Gain Error (dB): of the receiver.
  • IQ Phase Error (degrees): of the receiver.
  • Clipping Level (dB): where the sender saturates, against a frame's RMS.
  • ADC Bits: over a full scale of 1.
  • Edge Roll-off (dB): against the centre.
  • Delay (samples): of the whole stream.
  • Drop (samples): lost in an overflow.
  • Drop Every (samples): the mean time between overflows, by default 1e6.
  • Insert (samples): zeros in an underrun.
  • Insert Every (samples): the mean time between underruns, by default 1e6.

  Example message for config:
  pmt.to_pmt({'snr_db': 12.0})
file_format: 1
