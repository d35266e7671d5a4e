id: bitload_allocator
label: Bit Allocator
category: '[Bitload]/Allocation'
flags: [python]

parameters:
-   id: method
    label: Method
    dtype: string
    default: optimal
    options: [optimal, upa, gpa, g-gpa, mu-gpa, md-gpa, lambda, lr, dca, lc-dca, hughes-hartogs,
        levin-campello, krongold, chow, fischer-huber, leke-cioffi, water-filling, optimal-mean-ber,
        peak-ber, fox, removal, uniform, fixed, custom]
    option_labels: [Optimal, UPA (equal power), GPA, Grouped GPA, Mu-GPA, Md-GPA, Lambda iteration,
        LR, DCA, LC-DCA, Hughes-Hartogs, Levin-Campello, Krongold, Chow, Fischer-Huber, Leke-Cioffi,
        Water-filling, 'Optimal, mean BER', Peak BER, Fox, Incremental removal,
        Uniform (no loading), Fixed (one size), Custom function]
-   id: custom_method
    label: Function
    dtype: raw
    default: None
    hide: ${ 'none' if method == 'custom' else 'all' }
-   id: ber
    label: Target BER
    dtype: raw
    default: 1e-3
-   id: margin_db
    label: Margin (dB)
    dtype: real
    default: '0.0'
    hide: ${ 'part' if margin_db == 0 else 'none' }
-   id: power
    label: Total Power
    dtype: raw
    default: None
    hide: ${ 'part' if power is None else 'none' }
-   id: bits
    label: Sizes (bits)
    dtype: raw
    default: 'range(1, 9)'
    hide: part
-   id: model
    label: Error Model
    dtype: string
    default: exact
    options: [exact, qam, gap, cc-1/2, cc-2/3, cc-3/4, cc-5/6,
        ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5, ldpc-1/2, ldpc-3/5,
        ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12, custom]
    option_labels: ['Exact, uncoded', QAM closed form, SNR gap, Convolutional 1/2,
        Convolutional 2/3, Convolutional 3/4, Convolutional 5/6,
        LDPC 1/5, LDPC 1/4, LDPC 1/3, LDPC 2/5, LDPC 1/2, LDPC 3/5,
        LDPC 2/3, LDPC 3/4, LDPC 4/5, LDPC 5/6, LDPC 8/9, LDPC 11/12, Custom thresholds]
    hide: ${ 'part' if model == 'exact' else 'none' }
-   id: custom_model
    label: Thresholds (dB)
    dtype: raw
    default: None
    hide: ${ 'none' if model == 'custom' else 'all' }
-   id: gap_db
    label: Gap (dB)
    dtype: raw
    default: None
    hide: ${ 'none' if model == 'gap' else 'all' }
-   id: noise
    label: Noise Power
    dtype: raw
    default: '1.0'
    hide: ${ 'part' if noise == 1 else 'none' }
-   id: max_bits
    label: Max Bits
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if max_bits is None else 'none' }
-   id: max_power
    label: Power Mask
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if max_power is None else 'none' }
-   id: rate
    label: Rate (bits/symbol)
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if rate is None else 'none' }
-   id: spare
    label: Spare Power
    category: Advanced
    dtype: string
    default: keep
    options: [keep, spread]
    option_labels: [Leave unspent, Spread]
    hide: ${ 'part' if spare == 'keep' else 'none' }
-   id: constellations
    label: Constellations
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if constellations is None else 'none' }
-   id: method_options
    label: Method Options
    category: Advanced
    dtype: raw
    default: '{}'
    hide: ${ 'none' if method_options else 'part' }

inputs:
-   domain: message
    id: csi
-   domain: message
    id: config
    optional: true

outputs:
-   domain: message
    id: table
    optional: true
-   domain: message
    id: bits
    optional: true
-   domain: message
    id: gain
    optional: true

asserts:
- ${ method != 'fixed' or len(bits) == 1 }
- ${ method != 'custom' or callable(custom_method) or isinstance(custom_method, str) }
- ${ not isinstance(ber, (int, float)) or 0 < ber < 0.5 }
- ${ -200 <= margin_db <= 200 }
- ${ power is None or power >= 0 }
- ${ len(bits) > 0 and set(bits) <= set(range(16)) }
- ${ model in ('exact', 'qam', 'gap', 'cc-1/2', 'cc-2/3', 'cc-3/4', 'cc-5/6', 'custom') or model.startswith('ldpc-') }
- ${ model != 'custom' or isinstance(custom_model, dict) }
- ${ not isinstance(noise, (int, float)) or noise > 0 }
- ${ rate is None or rate >= 0 }
- ${ spare in ('keep', 'spread') }
- ${ isinstance(method_options, dict) }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.allocator(
            method=${custom_method if method() == 'custom' else method},
            ber=${ber},
            margin_db=${margin_db},
            power=${power},
            bits=${bits},
            model=${custom_model if model() == 'custom' else model},
            gap_db=${gap_db if model() == 'gap' else None},
            noise=${noise},
            max_bits=${max_bits},
            max_power=${max_power},
            rate=${rate},
            spare=${spare},
            constellations=${constellations},
            **${method_options},
        )
    callbacks:
    - set_method(${custom_method if method() == 'custom' else method})
    - set_ber(${ber})
    - set_margin_db(${margin_db})
    - set_power(${power})
    - set_bits(${bits})
    - set_model(${custom_model if model() == 'custom' else model})
    - set_noise(${noise})
    - set_max_bits(${max_bits})
    - set_max_power(${max_power})
    - set_rate(${rate})
    - set_spare(${spare})

documentation: |-
    Chooses the bits and the gain of every carrier from a channel estimate.

    Inputs:
    • csi: a dict (or PDU metadata) with snr (a linear vector), snr_db, or h (a complex vector) \
    and noise; a bare vector or PDU, real as snr and complex as h; or gr-ieee802-11's metadata. A \
    keyword of bitload.allocate beside it holds for that message.
    • config: a dict of such keywords, which hold from then on.

    Outputs:
    • table: a dict of bits (u8vector), gain (f32vector), total_bits, total_power, method and the \
    input's other keys.
    • bits: the bits, as a PDU for stock sinks.
    • gain: the amplitudes, as a PDU.

    Parameters (those underlined can change while running):
    • Method: how bits and power are chosen: pick one, or type a variable that holds a name such \
    as 'mu-gpa'. Fixed needs exactly one size in Sizes, such as [4]. Custom takes a \
    function(problem) that returns each carrier's bits, or its name as 'module:function' or \
    'path.py:function'.
    • Target BER: one number, or one per carrier.
    • Margin (dB): added to every SNR threshold.
    • Total Power: the budget, linear. None is one per carrier.
    • Sizes (bits): the allowed bits per carrier, from 1 to 15, such as [2, 4, 6]. A carrier can \
    always be left empty.
    • Error Model: where the SNR thresholds come from. Custom takes {bits: dB}, such as {2: 9.8, \
    4: 16.6}.
    • Gap (dB): of the SNR gap model. None derives it from the BER.
    • Noise Power: linear; one number, or one per carrier. It serves an estimate h that comes \
    without its own.
    • Max Bits: a cap: one number, or one per carrier.
    • Power Mask: the most power on a carrier, linear: one number, or one per carrier. 0 empties \
    a carrier.
    • Rate (bits/symbol): carry at least this many bits for the least power. None carries as many \
    as fit.
    • Spare Power: Spread scales the loaded carriers up until the budget is spent.
    • Constellations: by bits, what takes the place of QAM, such as {3: 'psk', 4: my_object}. \
    Give the mapper the same.
    • Method Options: a dict, such as {'step': 0.5} for Lambda iteration.

    Example message for csi:
    pmt.to_pmt({'snr_db': numpy.array([5.0, 12.0, 21.0, 30.0])})

file_format: 1
