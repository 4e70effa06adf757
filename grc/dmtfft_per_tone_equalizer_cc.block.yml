id: dmtfft_per_tone_equalizer_cc
label: Per-Tone Equaliser
category: '[DMT FFT]/Modem Stages'
flags: [python, cpp]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: '"adsl"'
-   id: taps
    label: Taps
    dtype: int
    default: '1'
-   id: loading
    label: Loading Table
    dtype: raw
    default: None
    hide: ${ 'part' if loading is None else 'none' }
-   id: bits
    label: Bits per Tone
    dtype: int
    default: '2'
    hide: ${ 'none' if loading is None else 'all' }
-   id: training_symbols
    label: Training Symbols
    dtype: raw
    default: None
    hide: ${ 'part' if training_symbols is None else 'none' }
-   id: report_symbols
    label: Report Every (symbols)
    dtype: int
    default: '1024'
    hide: part
-   id: gray
    label: Labels
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [DSL, Gray]
    hide: ${ 'none' if gray else 'part' }
-   id: training_period
    label: Training Period
    dtype: int
    default: '0'
    hide: ${ 'none' if training_period else 'part' }
-   id: tracking
    label: Tracking
    dtype: raw
    default: '"full"'
    options: ['"full"', '"timing"', '"frozen"']
    option_labels: [Full, Timing only, Frozen]
    hide: ${ 'part' if tracking == 'full' else 'none' }
-   id: pass_tags
    label: Pass Tags
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if pass_tags else 'part' }

inputs:
-   domain: stream
    label: tones
    dtype: complex
    vlen: ${ len(dmtfft.profile(profile).tones) }
-   domain: stream
    label: differences
    dtype: float
    vlen: ${ max(taps - 1, 1) * (1 if dmtfft.profile(profile).real else 2) }
    hide: ${ taps == 1 }
-   domain: message
    id: loading
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ len(dmtfft.profile(profile).tones) }
-   domain: message
    id: measurement
    optional: true

asserts:
- ${ profile is not None }
- ${ 1 <= taps <= 32 }
- ${ 1 <= bits <= dmtfft.profile(profile).max_bits }
- ${ (dmtfft.profile(profile).training_symbols if training_symbols is None else training_symbols) >= max(2, (taps - 1) * (4 if dmtfft.profile(profile).real else 8)) }
- ${ report_symbols >= 1 }
- ${ training_period == 0 or training_period > (dmtfft.profile(profile).training_symbols if training_symbols is None else training_symbols) + 8 }
- ${ tracking in ('full', 'timing', 'frozen') }

templates:
    imports: from gnuradio import dmtfft
    make: |-
        dmtfft.per_tone_equalizer_cc(
            dmtfft.profile(${profile}), taps=${taps}, loading=${loading or None}, bits=${bits},
            training_symbols=${training_symbols or None}, report_symbols=${report_symbols}, gray=${gray or False},
            training_period=${training_period}, pass_tags=${pass_tags or False}, tracking=${tracking})
    callbacks:
    - ${ 'set_bits(%s)' % bits if loading() is None else 'set_loading(%s)' % loading }
    - set_report_symbols(${report_symbols})
    - set_tracking(${tracking})

cpp_templates:
    includes: ['#include <gnuradio/dmtfft/per_tone_equalizer.h>']
    declarations: 'gr::dmtfft::per_tone_equalizer_cc::sptr ${id};'
    make: |-
        <%! from gnuradio.dmtfft import _cpp %>\
        {
            gr::dmtfft::constellation_options options;
            options.loading = ${_cpp.loading(loading())};
            options.bits = ${bits};
            % if training_symbols() is not None:
            options.training_symbols = ${training_symbols or None};
            % endif
            options.gray = ${'true' if gray() else 'false'};
            options.training_period = ${training_period};
            options.pass_tags = ${'true' if pass_tags() else 'false'};
            this->${id} = gr::dmtfft::per_tone_equalizer_cc::make(${_cpp.profile(profile)}, ${taps}, options, ${report_symbols}, gr::dmtfft::equalizer_tracking::${tracking()});
        }
    link: ['gnuradio-dmtfft']
    callbacks:
    - ${ 'set_bits(%s)' % bits if loading() is None else '' }
    - set_report_symbols(${report_symbols})

documentation: |-
    Undoes the channel on each tone, including the part of it that outlasts the prefix. It waits for the encoder's training, fits itself by least squares, and then follows its own decisions. Its output begins with that training.

    Profile: a DMT Profile variable, or a built-in name in quotes.
    Taps: 1 to 32. Above 1, connect "differences" to a Correlation Sync with the same number. Each further tap needs 4 training symbols, or 8 with complex samples.
    Loading Table: a DMT Loading Table variable, or None for the same Bits per Tone everywhere.
    Training Symbols: None for the profile's number.
    Labels: DSL's squares and crosses, or Gray labels on squares and rectangles, as the DMT Soft Demapper needs.
    Report Every: how often "measurement" sends a dictionary of tones, snr_db, channel and symbol. The first follows the training.
    Training Period: symbols from the start of one training to the next, or 0 for only one. With a period, the receiving blocks can join late and recover from lost samples.
    Tracking: what it follows after a training. Timing only keeps the taps; Frozen also stops the loops for timing and phase. A variable can change it while the flowgraph runs.
    Pass Tags: carries the input's tags to the output.

    Loading, training and labels must be the encoder's. A table at the "loading" port applies from the symbol that it names, or else from the next. Send it to the encoder, the equaliser and the decoder alike: see Bit Loading.

    Can change while running: Loading Table, Bits per Tone, Report Every, Tracking. The other settings are fixed. Each block switches at its own next symbol, so a change costs the symbols buffered between the blocks, which may span several Training Periods, and the bytes up to the next training; Bit Loading switches without loss.

file_format: 1
