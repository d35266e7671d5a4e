id: bitload_csi_from_tags
label: CSI from Tags
category: '[Bitload]/Estimates'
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
-   id: noise
    label: Noise Power
    dtype: raw
    default: '1.0'
-   id: carriers
    label: Carriers
    dtype: raw
    default: None
    hide: part
-   id: tag
    label: Tag
    category: Advanced
    dtype: string
    default: ofdm_sync_chan_taps
    hide: part
-   id: item
    label: Input Type
    category: Advanced
    dtype: enum
    default: complex
    options: [complex, byte]
    option_labels: [Complex, Byte]
    hide: part
-   id: vector_length
    label: Vector Length
    category: Advanced
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: ${ item }
    vlen: ${ vector_length or (custom_profile.fft_len if profile == 'custom' else 512 if profile == 'lte-5' else 256 if profile == 'wifi6-20' else int(profile[4:])) }

outputs:
-   domain: message
    id: csi

asserts:
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ not isinstance(noise, (int, float)) or noise > 0 }
- ${ vector_length is None or vector_length >= 1 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.csi_from_tags(
            profile=${custom_profile if profile() == 'custom' else profile},
            noise=${noise},
            carriers=${carriers},
            tag=${tag},
            item='${item}',
            vector_length=${vector_length},
        )
    callbacks:
    - set_noise(${noise})

documentation: |-
    Publishes the channel estimate that the stock OFDM Channel Estimation block leaves in a tag. \
    Connect it to that block's output: the all-in-one OFDM Receiver drops the tag.

    That tag comes with no noise figure, so you must give one. Measure the power of a received \
    sample while nothing is sent, and multiply it by the FFT's length.

    Inputs:
    • in: any stream that carries the tag. Its items are discarded.

    Outputs:
    • csi: a dict of h, noise and carriers, for a Bit Allocator.

    Parameters (those underlined can change while running):
    • Profile: the OFDM layout, the same at both ends. Custom takes the id of a Bitload Profile \
    block.
    • Noise Power: linear, in one bin of the receiver's FFT; one number, or one per carrier.
    • Carriers: the signed numbers of the carriers to keep. None is the profile's data carriers.
    • Tag: the tag that holds a value for each FFT bin, with DC in the middle.
    • Vector Length: of the input. None is the FFT's length.

file_format: 1
