id: dmtfft_constellation_encoder_bc
label: DMT Constellation Encoder
category: '[DMT FFT]/Modem Stages'
flags: [python, cpp]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: '"adsl"'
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
-   id: scramble
    label: Scramble
    dtype: raw
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
-   id: pass_tags
    label: Pass Tags
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if pass_tags else 'part' }

inputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: loading
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ len(dmtfft.profile(profile).tones) }

asserts:
- ${ profile is not None }
- ${ scramble is not None }
- ${ 1 <= bits <= dmtfft.profile(profile).max_bits }
- ${ training_symbols is None or 0 <= training_symbols <= 4096 }
- ${ training_period == 0 or training_period > (dmtfft.profile(profile).training_symbols if training_symbols is None else training_symbols) + 8 }

templates:
    imports: from gnuradio import dmtfft
    make: |-
        dmtfft.constellation_encoder_bc(
            dmtfft.profile(${profile}), loading=${loading or None}, bits=${bits},
            training_symbols=${training_symbols or None}, scramble=${scramble}, gray=${gray or False},
            training_period=${training_period}, pass_tags=${pass_tags or False})
    callbacks:
    - ${ 'set_bits(%s)' % bits if loading() is None else 'set_loading(%s)' % loading }

cpp_templates:
    includes: ['#include <gnuradio/dmtfft/constellation_blocks.h>']
    declarations: 'gr::dmtfft::constellation_encoder_bc::sptr ${id};'
    make: |-
        <%! from gnuradio.dmtfft import _cpp %>\
        {
            gr::dmtfft::constellation_options options;
            options.loading = ${_cpp.loading(loading())};
            options.bits = ${bits};
            % if training_symbols() is not None:
            options.training_symbols = ${training_symbols or None};
            % endif
            options.scramble = ${'true' if scramble() else 'false'};
            options.gray = ${'true' if gray() else 'false'};
            options.training_period = ${training_period};
            options.pass_tags = ${'true' if pass_tags() else 'false'};
            this->${id} = gr::dmtfft::constellation_encoder_bc::make(${_cpp.profile(profile)}, options);
        }
    link: ['gnuradio-dmtfft']
    callbacks:
    - ${ 'set_bits(%s)' % bits if loading() is None else '' }

documentation: |-
    Turns bytes into one value per tone and symbol, on the DSL square and cross constellations of 1 to 15 bits. Known training symbols come first, for the Per-Tone Equaliser. Zero bytes fill the last symbol.

    Profile: a DMT Profile variable, or a built-in name in quotes.
    Loading Table: a DMT Loading Table variable, or None for the same Bits per Tone everywhere.
    Training Symbols: None for the profile's number.
    Labels: DSL's squares and crosses, or Gray labels on squares and rectangles, as the DMT Soft Demapper needs.
    Scramble: whitens the bytes, which keeps the signal's peaks low and lets the receiver track.
    Training Period: symbols from the start of one training to the next, or 0 for only one. With a period, the receiving blocks can join late and recover from lost samples.
    Pass Tags: carries the input's tags to the output.

    A table at the "loading" port applies from the symbol that it names, or else from the next. Send it to the encoder, the equaliser and the decoder alike: see Bit Loading.

    Can change while running: Loading Table, Bits per Tone. The other settings are fixed. Each block switches at its own next symbol, so a change costs the symbols buffered between the blocks, which may span several Training Periods, and the bytes up to the next training; Bit Loading switches without loss.

file_format: 1
