id: dmtfft_correlation_sync
label: Correlation Sync
category: '[DMT FFT]/Modem Stages'
flags: [python, cpp]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: float
    options: [float, complex]
    option_labels: [Float, Complex]
    option_attributes:
        suffix: [ff, cc]
    hide: part
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '512'
-   id: prefix
    label: Prefix
    dtype: int
    default: '32'
-   id: suffix
    label: Suffix
    dtype: int
    default: '0'
    hide: ${ 'none' if suffix else 'part' }
-   id: overlap
    label: Overlap
    dtype: int
    default: '0'
    hide: ${ 'none' if overlap else 'part' if suffix else 'all' }
-   id: averaging
    label: Averaging (symbols)
    dtype: int
    default: '16'
-   id: backoff
    label: Back-off
    dtype: raw
    default: None
    hide: ${ 'part' if backoff is None else 'none' }
-   id: search
    label: Search Window
    dtype: raw
    default: None
    hide: ${ 'part' if search is None else 'none' }
-   id: taps
    label: Equaliser Taps
    dtype: int
    default: '1'
-   id: high_pass
    label: High-Pass
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: metric
    label: Metric Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: correct_carrier
    label: Correct Carrier
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if type == 'complex' else 'all' }
-   id: training_tones
    label: Training Tones
    dtype: raw
    default: '[]'
    hide: ${ 'part' if type == 'complex' and correct_carrier else 'all' }
-   id: pass_tags
    label: Pass Tags
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if pass_tags else 'part' }

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    label: symbols
    dtype: ${ type }
    vlen: ${ fft_size }
-   domain: stream
    label: differences
    dtype: float
    vlen: ${ max(taps - 1, 1) * (1 if type == 'float' else 2) }
    hide: ${ taps == 1 }
-   domain: stream
    label: metric
    dtype: float
    vlen: ${ fft_size + prefix + suffix - overlap }
    hide: ${ not metric }

asserts:
- ${ 4 <= fft_size <= 65536 }
- ${ 1 <= prefix <= fft_size and 0 <= suffix <= fft_size }
- ${ 0 <= overlap <= min(prefix - 1, suffix) }
- ${ 1 <= averaging <= 2**22 // (fft_size + prefix + suffix - overlap) }
- ${ backoff is None or 0 <= backoff <= prefix - overlap }
- ${ search is None or 0 <= search <= (fft_size + prefix + suffix - overlap) // 2 }
- ${ 1 <= taps <= 32 }

templates:
    imports: from gnuradio import dmtfft
    make: |-
        dmtfft.correlation_sync_${type.suffix}(
            ${fft_size}, ${prefix}, averaging=${averaging}, suffix=${suffix}, overlap=${overlap},
            backoff=${backoff or None}, search=${search or None}, taps=${taps}, high_pass=${high_pass or False},
            pass_tags=${pass_tags or False}\
        % if str(type) == 'complex' and str(correct_carrier) not in ('', 'False'):
        ,
            correct_carrier=${correct_carrier or False}, training_tones=${training_tones or []}\
        % endif
        )

cpp_templates:
    includes: ['#include <gnuradio/dmtfft/correlation_sync.h>']
    declarations: 'gr::dmtfft::correlation_sync_${type.suffix}::sptr ${id};'
    make: |-
        {
            gr::dmtfft::sync_options options;
            options.averaging = ${averaging};
            options.suffix = ${suffix};
            options.overlap = ${overlap};
            % if backoff() is not None:
            options.backoff = ${backoff or None};
            % endif
            % if search() is not None:
            options.search = ${search or None};
            % endif
            options.taps = ${taps};
            options.high_pass = ${'true' if high_pass() else 'false'};
            % if str(type) == 'complex' and correct_carrier():
            options.correct_carrier = true;
            options.training_tones = { ${', '.join(map(str, training_tones() or []))} };
            % endif
            options.pass_tags = ${'true' if pass_tags() else 'false'};
            this->${id} = gr::dmtfft::correlation_sync_${type.suffix}::make(${fft_size}, ${prefix}, options);
        }
    link: ['gnuradio-dmtfft']

documentation: |-
    Finds the symbols of any DMT or OFDM signal by their cyclic extension alone, at any level, DC or carrier offset, and cuts out one transform's worth of each. Every vector is tagged "symbol_start" with the input index of its first sample. Without a signal, vectors of noise come out at the same rate.

    FFT Size, Prefix, Suffix, Overlap: in samples. For a DMT Profile variable, enter ID.fft_size, ID.prefix and so on.
    Averaging: more symbols bear more noise; fewer suit short bursts.
    Back-off: how many samples before the end of the prefix the window starts. None is a quarter of the prefix.
    Search Window: how far tracking moves the window in one symbol. None is a quarter of the prefix. It jumps further only to a far better position.
    Equaliser Taps: above 1, "differences" has the terms that a Per-Tone Equaliser with as many taps needs.
    High-Pass: correlates the steps from sample to sample, and leaves the output as it is. Use it on copper: past about 3.5 km, the low-frequency transients between symbols are stronger than the tones.
    Metric Output: the normalised correlation at each sample of a symbol period, for a vector sink.
    Correct Carrier: takes the carrier offset out of complex samples, and tags it "carrier_offset", in tones. Alone, it reaches half a tone.
    Training Tones: enter ID.tones of the sender's DMT Profile variable. The Constellation Encoder's training then gives the whole tones too.
    Pass Tags: carries the input's tags to the first output.

    No setting can change while running.

file_format: 1
