# What GRC needs beyond a setting's declaration, in every block that has the setting.
# A block's own file, under `fields`, and the declaration's `grc` take the same keys:
#
#   label, dtype, default, hide   as in a .block.yml; a dtype of null leaves only the extra ones
#   choices     more entries of the menu, each with its label
#   extra       further parameters, which follow it
#   value       the template of what the block is given; or `argument`, of the whole lines
#   asserts     more expressions that must hold
#   more_help   sentences that follow the declaration's help; `help` replaces that

profile:
    dtype: string
    choices:
        ofdm64: ofdm64
        ofdm256: ofdm256
        ofdm1024: ofdm1024
        lte-5: Like LTE 5 MHz
        wifi6-20: Like Wi-Fi 6 20 MHz
        audio: Audio, cable
        audio-room: Audio, room
        voice: Voice channel
        custom: Custom
    extra:
    -   id: custom_profile
        label: Custom Profile
        dtype: raw
        default: None
        hide: ${ 'part' if profile == 'custom' else 'all' }
    value: ${custom_profile if profile() == 'custom' else profile}
    asserts:
    - profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'audio', 'audio-room', 'voice', 'custom')
    - profile != 'custom' or hasattr(custom_profile, 'fft_len')
    more_help: >-
        Custom takes the id of a Bitload Profile block. The audio and voice
        profiles are for a sound card at 48 kHz, and have float samples.

sample_rate:
    dtype: real
    default: samp_rate
    hide: part

peer:
    asserts: [address != peer]

method:
    dtype: string
    choices:
        optimal: Optimal
        upa: UPA (equal power)
        gpa: GPA
        g-gpa: Grouped GPA
        mu-gpa: Mu-GPA
        md-gpa: Md-GPA
        lambda: Lambda iteration
        lr: LR
        dca: DCA
        lc-dca: LC-DCA
        hughes-hartogs: Hughes-Hartogs
        levin-campello: Levin-Campello
        krongold: Krongold
        chow: Chow
        fischer-huber: Fischer-Huber
        leke-cioffi: Leke-Cioffi
        water-filling: Water-filling
        optimal-mean-ber: Optimal, mean BER
        peak-ber: Peak BER
        fox: Fox
        removal: Incremental removal
        uniform: Uniform (no loading)
        fixed: Fixed (one size)
    asserts: [method != 'fixed' or len(bits) == 1]

fec:
    choices:
        auto: Automatic
        ldpc: LDPC (automatic rate)
        cc: Convolutional (automatic rate)
        1/2: Convolutional 1/2
        2/3: Convolutional 2/3
        3/4: Convolutional 3/4
        5/6: Convolutional 5/6
        none: None
        ldpc-1/5: LDPC 1/5
        ldpc-1/4: LDPC 1/4
        ldpc-1/3: LDPC 1/3
        ldpc-2/5: LDPC 2/5
        ldpc-1/2: LDPC 1/2
        ldpc-3/5: LDPC 3/5
        ldpc-2/3: LDPC 2/3
        ldpc-3/4: LDPC 3/4
        ldpc-4/5: LDPC 4/5
        ldpc-5/6: LDPC 5/6
        ldpc-8/9: LDPC 8/9
        ldpc-11/12: LDPC 11/12
    asserts:
    - fec in ('auto', 'ldpc', 'cc', '1/2', '2/3', '3/4', '5/6', 'none') or fec.startswith('ldpc-')

feedback:
    asserts: [duplex == 'full' or feedback == 'air']
    more_help: It adds the ports feedback_out and feedback_in.

key:
    dtype: file_open
    default: ''
    hide: ${ 'none' if key else 'part' }
    value: ${key} or None
    asserts:
    - len(key) != 64 or not set(key) <= set('0123456789abcdefABCDEF')
    help: a file from `bitload key`, the same at both ends
    more_help: Leave it empty for an open link. Never type the key itself, or it would be saved.

bits:
    argument: |
        % if not (profile() in ('audio', 'audio-room', 'voice') and str(bits) == 'range(1, 9)'):
        bits=${bits},
        % endif
    asserts: [len(bits) > 0 and set(bits) <= set(range(16))]
    more_help: Give a list, such as [2, 4, 6]. A carrier can always be left empty.

constellations:
    more_help: "For example {3: 'psk', 4: my_object}, where that is a Constellation Object's id."

ber:
    asserts:
    - not isinstance(ber, (int, float)) or 0 < ber < 0.5

power:
    asserts: [power is None or power > 0]

max_power:
    extra:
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
    argument: |
        % if spectrum == 'filtered' or notches():
        max_power=bitload.SpectralMask(${notches}, ${sample_rate}, ${max_power}),
        % else:
        max_power=${max_power},
        % endif
    asserts:
    - all(len(notch) in (2, 3) and notch[0] < notch[1] for notch in notches)
    more_help: >-
        On the Spectrum tab, Filtered keeps the side lobes outside the band 30 dB down: choose it
        for a radio. Notches are ranges to keep empty, from the centre, such as [(140e3, 300e3)].
        A third number turns a range down instead, in dB: (-200e3, -100e3, -20). Notches imply
        Filtered. Give both ends the same.
