# The names that saved flowgraphs hold. Add those of each release; never change or remove one.
bitload_allocator:
  parameters: [method, custom_method, ber, margin_db, power, bits, model, custom_model, gap_db,
    noise, max_bits, max_power, rate, spare, method_options,
    constellations]
  inputs: [csi, config]
  outputs: [table, bits, gain]
  method choices: [optimal, upa, gpa, g-gpa, mu-gpa, md-gpa, lambda, lr, dca, lc-dca,
    hughes-hartogs, levin-campello, krongold, chow, fischer-huber, leke-cioffi, water-filling,
    optimal-mean-ber, peak-ber, fox, removal, uniform, fixed, custom]
  model choices: [exact, qam, gap, cc-1/2, cc-2/3, cc-3/4, cc-5/6, custom,
    ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5, ldpc-1/2, ldpc-3/5,
    ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12]
  spare choices: [keep, spread]
bitload_channel:
  parameters: [channel, path, custom_channel, snr_db, doppler_hz, taps, delay_spread_ns,
    notch_carrier, notch_db, antennas, snapshot, replay_speed, centre_hz, smoothing_s, read_options,
    profile, custom_profile, sample_rate, realtime, seed, level, interferer_db, interferer_carrier,
    interferer_width_carriers, radio, frequency_offset_hz, frequency_offset_carriers,
    clock_offset_ppm, phase_noise_deg, phase_noise_corner_hz, dc_db, iq_gain_db, iq_phase_deg,
    clip_db, adc_bits, rolloff_db, delay_samples, drop_samples, drop_every_samples, insert_samples,
    insert_every_samples, neighbour_db, neighbour_side, neighbour_gap_carriers,
    neighbour_width_carriers, click_db, click_samples, click_every_samples, burst_db, burst_samples,
    burst_every_samples, gain_step_db, gain_step_every_samples, iq_swapped,
    tx_antennas, rx_antennas, tx_correlation, rx_correlation, tx_loss_db, rx_loss_db,
    interferer_angle_deg, path_gap_ms, frequency_ramp_hz_per_s]
  neighbour_side choices: [upper, lower, both]
  inputs: [stream, config]
  outputs: [stream]
  channel choices: [rayleigh, awgn, notch, independent, saleh-valenzuela, epa, eva, etu,
    pedestrian-a, pedestrian-b, vehicular-a, vehicular-b, tgn-b, tgn-d, tdl-a, tdl-c, file, custom,
    watterson]
  profile choices: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
  radio choices: [none, usrp, hackrf]
bitload_csi_from_tags:
  parameters: [profile, custom_profile, noise, carriers, tag, item, vector_length]
  inputs: [stream]
  outputs: [csi]
  profile choices: [ofdm64, ofdm256, ofdm1024, custom]
  item choices: [complex, byte]
bitload_csi_sink:
  parameters: [path, append, noise]
  inputs: [csi]
bitload_csi_source:
  parameters: [path, interval_s, repeat, unit, snr_db, noise, antennas, kind, ports, band_hz,
    tap_rate_hz, dft_len, field, sheet, unused, decimal, vector_length, dtype]
  inputs: [next]
  outputs: [csi]
  unit choices: [auto, db, linear, amplitude]
  kind choices: [auto, response, impulse, loss]
  decimal choices: [auto, point, comma]
  dtype choices: [auto, complex64, float32, complex128, float64]
bitload_dashboard:
  parameters: [title, history_s, noise, gui_hint]
  inputs: [monitor, csi, table]
bitload_demapper:
  parameters: [profile, custom_profile, bits, power, length_tag,
    constellations]
  inputs: [stream, table]
  outputs: [stream]
  profile choices: [ofdm64, ofdm256, ofdm1024, custom]
bitload_file_receiver:
  parameters: [path, once, max_bytes, overwrite]
  inputs: [in]
  outputs: [out, progress]
bitload_file_sender:
  parameters: [path]
  inputs: [in, ready]
  outputs: [out, progress]
bitload_link:
  parameters: [profile, custom_profile, address, peer, antennas, peer_antennas, precoding, method,
    fec, reliable, queue, duplex, feedback, sample_rate, ber, margin_db, power, bits, max_bits, max_power,
    spectrum, notches, target_loss, fallback, level, lockstep,
    max_delay_samples, broadcast, key, encrypt, callsign,
    constellations]
  inputs: [send, heard, table, config, feedback_in]
  outputs: [received, frame, request, ready, stats, monitor, feedback_out]
  profile choices: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
  precoding choices: [svd, none]
  queue choices: [fifo, fq-codel]
  method choices: [allocator, optimal, upa, gpa, g-gpa, mu-gpa, md-gpa, lambda, lr, dca, lc-dca,
    hughes-hartogs, levin-campello, krongold, chow, fischer-huber, leke-cioffi, water-filling,
    optimal-mean-ber, peak-ber, fox, removal, uniform, fixed]
  fec choices: [auto, ldpc, cc, 1/2, 2/3, 3/4, 5/6, none, ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5,
    ldpc-1/2, ldpc-3/5, ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12]
  duplex choices: [full, half]
  feedback choices: [air, pdu]
  spectrum choices: [plain, filtered]
bitload_mapper:
  parameters: [profile, custom_profile, bits, power, length_tag,
    constellations]
  inputs: [stream, table]
  outputs: [stream]
  profile choices: [ofdm64, ofdm256, ofdm1024, custom]
bitload_payload_source:
  parameters: [length, count, seed]
  inputs: [ready, received]
  outputs: [pdu]
bitload_receiver:
  parameters: [profile, custom_profile, address, peer, antennas, max_power, notches,
    notch_sample_rate]
  inputs: [stream, table]
  outputs: [pdu, csi, heard]
  profile choices: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
bitload_transceiver:
  parameters: [profile, custom_profile, address, peer, antennas, peer_antennas, precoding, method,
    custom_method, fec, reliable, queue, duplex, feedback, streams, output, length_tag, pad, sample_rate,
    ber, margin_db, power, bits, max_bits, max_power, spectrum, notches, target_loss, fallback,
    level, lockstep,
    max_delay_samples, broadcast, key, encrypt, callsign,
    constellations]
  inputs: [stream, send, config, table, feedback_in]
  outputs: [stream, received, ready, stats, monitor, csi, request, feedback_out]
  profile choices: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
  precoding choices: [svd, none]
  queue choices: [fifo, fq-codel]
  method choices: [optimal, upa, gpa, g-gpa, mu-gpa, md-gpa, lambda, lr, dca, lc-dca,
    hughes-hartogs, levin-campello, krongold, chow, fischer-huber, leke-cioffi, water-filling,
    optimal-mean-ber, peak-ber, fox, removal, uniform, fixed, custom, external]
  fec choices: [auto, ldpc, cc, 1/2, 2/3, 3/4, 5/6, none, ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5,
    ldpc-1/2, ldpc-3/5, ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12]
  duplex choices: [full, half]
  feedback choices: [air, pdu]
  streams choices: [both, transmit, receive]
  output choices: [stream, bursts]
  spectrum choices: [plain, filtered]
bitload_transmitter:
  parameters: [profile, custom_profile, address, peer, fec, bits, output, length_tag, pad,
    sample_rate, level, antennas, max_power, spectrum, notches]
  inputs: [pdu, table, frame]
  outputs: [stream, ready]
  profile choices: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
  fec choices: [1/2, 2/3, 3/4, 5/6, none, ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5, ldpc-1/2,
    ldpc-3/5, ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12]
  output choices: [bursts, stream]
  spectrum choices: [plain, filtered]
bitload_ip_guard:
  parameters: [interface]
  inputs: [in]
  outputs: [out]
bitload_udp_socket:
  parameters: [host, port, listen, key]
  inputs: [in]
  outputs: [out]
bitload_byte_receiver:
  parameters: []
  inputs: [in]
  outputs: [stream]
bitload_byte_sender:
  parameters: [payload_length, end_link]
  inputs: [stream, ready]
  outputs: [out]
bitload_ofdm_demapper:
  parameters: [output, fft_len, occupied_carriers, pilot_carriers, pilot_symbols, length_tag,
    bps_header,
    constellations]
  inputs: [stream]
  outputs: [stream]
  output choices: [bytes, llrs]
bitload_ofdm_equalizer:
  parameters: [part, fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols,
    frame_length_tag, sync_word, bps_header,
    constellations]
  inputs: [stream]
  outputs: [stream, csi]
  part choices: [header, payload]
bitload_ofdm_fine_sync:
  parameters: [fft_len, cp_len, sync_word1, sync_word2]
  inputs: [stream]
  outputs: [stream]
bitload_ofdm_header_generator:
  parameters: [fft_len, occupied_carriers, pilot_carriers, pilot_symbols, length_tag, bps_header]
  inputs: [stream]
  outputs: [stream]
bitload_ofdm_header_parser:
  parameters: [fft_len, occupied_carriers, pilot_carriers, pilot_symbols, frame_length_tag,
    length_tag, number_tag, max_symbols, bps_header]
  inputs: [stream, table]
  outputs: [header_data]
bitload_ofdm_mapper:
  parameters: [fft_len, occupied_carriers, pilot_carriers, pilot_symbols, bps_payload, length_tag,
    max_symbols, bps_header,
    constellations]
  inputs: [stream, table]
  outputs: [stream]
bitload_ofdm_rx:
  parameters: [fft_len, cp_len, packet_len_key, occupied_carriers, pilot_carriers, pilot_symbols,
    sync_word1, sync_word2, header_mod, payload_mod, scramble_bits, log,
    constellations]
  inputs: [stream, table]
  outputs: [stream, csi]
  header_mod choices: ['"BPSK"', '"QPSK"']
  payload_mod choices: ['"BPSK"', '"QPSK"', '"8-PSK"', '"16-QAM"', '"64-QAM"']
  scramble_bits choices: ['False', 'True']
  log choices: ['False', 'True']
bitload_ofdm_tx:
  parameters: [fft_len, cp_len, packet_len_key, occupied_carriers, pilot_carriers, pilot_symbols,
    sync_word1, sync_word2, header_mod, payload_mod, rolloff, scramble_bits, log,
    constellations]
  inputs: [stream, table]
  outputs: [stream]
  header_mod choices: ['"BPSK"', '"QPSK"']
  payload_mod choices: ['"BPSK"', '"QPSK"', '"8-PSK"', '"16-QAM"', '"64-QAM"']
  scramble_bits choices: ['False', 'True']
  log choices: ['False', 'True']
bitload_profile:
  parameters: [source, path, fft_len, cp_len, carriers, pilot_carriers, real]
  source choices: [fields, file]
