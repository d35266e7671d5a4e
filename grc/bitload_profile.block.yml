id: bitload_profile
label: Bitload Profile
category: '[Bitload]'
flags: [show_id, python]

parameters:
-   id: source
    label: From
    dtype: enum
    default: fields
    options: [fields, file]
    option_labels: [These fields, A TOML file]
    hide: part
-   id: path
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '128'
    hide: ${ 'none' if source == 'fields' else 'all' }
-   id: cp_len
    label: Cyclic Prefix (samples)
    dtype: int
    default: '16'
    hide: ${ 'none' if source == 'fields' else 'all' }
-   id: carriers
    label: Carriers
    dtype: raw
    default: '[*range(-52, 0), *range(1, 53)]'
    hide: ${ 'part' if source == 'fields' else 'all' }
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: raw
    default: '[-39, -13, 13, 39]'
    hide: ${ 'part' if source == 'fields' else 'all' }
-   id: real
    label: Samples
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Complex, Real (DMT)]
    hide: ${ 'none' if source == 'fields' else 'all' }

value: >-
    ${ bitload.Profile.read(path) if source == 'file' else
    bitload.Profile(fft_len, cp_len, set(carriers) - set(pilot_carriers), pilot_carriers, real) }

asserts:
- ${ source == 'fields' or len(path) > 0 }
- ${ source == 'file' or 16 <= fft_len <= 16384 }
- ${ source == 'file' or 1 <= cp_len <= fft_len }
- ${ source == 'file' or 0 < len(set(pilot_carriers)) == len(pilot_carriers) }
- ${ source == 'file' or len(set(carriers) - set(pilot_carriers)) > 0 }
- ${ source == 'file' or min(*carriers, *pilot_carriers) >= (1 if real else -(fft_len // 2)) }
- ${ source == 'file' or max(*carriers, *pilot_carriers) < fft_len / 2 }

templates:
    imports: from gnuradio import bitload
    var_make: |-
        % if source == 'file':
        self.${id} = ${id} = bitload.Profile.read(${path})
        % else:
        self.${id} = ${id} = bitload.Profile(
            ${fft_len}, ${cp_len}, set(${carriers}) - set(${pilot_carriers}), ${pilot_carriers}, ${real}
        )
        % endif

documentation: |-
    An OFDM layout of your own. In each block that is to use it, set Profile to Custom, and Custom \
    Profile to this block's id. Both ends of a link must have the same.

    Parameters:
    • From: these fields, or the TOML file that the commands take as --profile.
    • FFT Length: 16 to 16384.
    • Cyclic Prefix (samples): longer than the channel's echoes.
    • Carriers: the signed numbers of those in use, 0 being DC. All but the pilots carry data.
    • Pilot Carriers: at least one, to track the phase.
    • Samples: Real is discrete multitone (DMT), for a wire, a light or a sound card. Carriers \
    are then 1 and above.

file_format: 1
