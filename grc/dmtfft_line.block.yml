id: dmtfft_line
label: Line Model
category: '[DMT FFT]/Line'
flags: [python, cpp]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: '"adsl"'
-   id: mode
    label: Described By
    dtype: enum
    default: 'settings'
    options: [settings, description]
    option_labels: [Settings, Text or File]
    hide: part
-   id: description
    label: Line
    dtype: string
    default: '26awg:2km'
    hide: ${ 'none' if mode == 'description' else 'all' }
-   id: cable
    label: Cable
    dtype: enum
    default: '26awg'
    options: [none, 24awg, 26awg, b05a]
    option_labels: [None, 24 AWG, 26 AWG, B05a]
    hide: ${ 'none' if mode == 'settings' else 'all' }
-   id: length_m
    label: Length (m)
    dtype: real
    default: '2000'
    hide: ${ 'none' if mode == 'settings' and cable != 'none' else 'all' }
-   id: tap_m
    label: Bridged Tap (m)
    dtype: real
    default: '0'
    hide: ${ 'all' if not (mode == 'settings' and cable != 'none') else 'none' if tap_m else 'part' }
-   id: fading
    label: Fading
    dtype: enum
    default: 'none'
    options: [none, rayleigh, epa, eva, etu, hf-good, hf-moderate, hf-poor]
    option_labels: [None, Flat Rayleigh, EPA, EVA, ETU, HF Good, HF Moderate, HF Poor]
    hide: ${ 'all' if mode != 'settings' else 'part' if fading == 'none' else 'none' }
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '5'
    hide: ${ 'none' if mode == 'settings' and fading != 'none' else 'all' }
-   id: noise
    label: Noise
    dtype: enum
    default: 'density'
    options: [none, density, snr]
    option_labels: [None, Density, SNR]
    hide: ${ 'part' if mode == 'settings' else 'all' }
-   id: noise_dbm_hz
    label: Noise (dBm/Hz)
    dtype: real
    default: '-140'
    hide: ${ 'none' if mode == 'settings' and noise == 'density' else 'all' }
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '30'
    hide: ${ 'none' if mode == 'settings' and noise == 'snr' else 'all' }
-   id: rise_db
    label: Noise Rise (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if rise_db else 'part' }
-   id: next_disturbers
    label: NEXT Disturbers
    dtype: int
    default: '0'
    hide: ${ 'all' if not (mode == 'settings' and cable != 'none') else 'none' if next_disturbers else 'part' }
-   id: fext_disturbers
    label: FEXT Disturbers
    dtype: int
    default: '0'
    hide: ${ 'all' if not (mode == 'settings' and cable != 'none') else 'none' if fext_disturbers else 'part' }
-   id: clock_ppm
    label: Clock Offset (ppm)
    dtype: real
    default: '0'
    hide: ${ 'all' if not (mode == 'settings') else 'none' if clock_ppm else 'part' }
-   id: carrier_hz
    label: Carrier Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'all' if not (mode == 'settings' and not dmtfft.profile(profile).real) else 'none' if carrier_hz else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: ${ 'part' if mode == 'settings' else 'all' }

inputs:
-   domain: stream
    dtype: ${ 'float' if __import__('gnuradio.dmtfft').dmtfft.profile(profile).real else 'complex' }

outputs:
-   domain: stream
    dtype: ${ 'float' if __import__('gnuradio.dmtfft').dmtfft.profile(profile).real else 'complex' }

asserts:
- ${ mode == 'settings' or description != '' }
- ${ profile is not None }
- ${ mode == 'settings' or dmtfft.line_model(description, dmtfft.profile(profile)) is not None }
- ${ 0 <= length_m <= 20000 and 0 <= tap_m <= 20000 }
- ${ 0 <= next_disturbers <= 49 and 0 <= fext_disturbers <= 49 }
- ${ abs(clock_ppm) <= 10000 }
- ${ seed >= 0 }
- ${ mode != 'settings' or fading == 'none' or 0 <= doppler_hz <= dmtfft.profile(profile).sample_rate_hz / 8 }

templates:
    imports: from gnuradio import dmtfft
    make: |-
        % if mode == 'description':
        dmtfft.line_block(${description}, dmtfft.profile(${profile}))
        % else:
        dmtfft.line_block(dmtfft.line(
            % if cable != 'none':
            sections=[("${cable}", ${length_m}), ("${cable}", ${tap_m}, True)],
            next_disturbers=${next_disturbers}, fext_disturbers=${fext_disturbers},
            % endif
            % if fading != 'none':
            fading="${fading}", doppler_hz=${doppler_hz},
            % endif
            noise_dbm_hz=${noise_dbm_hz if noise == 'density' else None}, snr_db=${snr_db if noise == 'snr' else None}, clock_ppm=${clock_ppm}, seed=${seed},
            carrier_hz=0 if dmtfft.profile(${profile}).real else ${carrier_hz}), dmtfft.profile(${profile}))
        % endif
        self.${id}.set_noise_rise_db(${rise_db})
    callbacks:
    - ${ 'set_carrier_hz(%s)' % carrier_hz if mode == 'settings' and not __import__('gnuradio.dmtfft').dmtfft.profile(profile()).real else '' }
    - set_noise_rise_db(${rise_db})
    - ${ 'set_noise_dbm_hz(%s)' % noise_dbm_hz if mode == 'settings' and noise == 'density' else '' }
    - ${ 'set_snr_db(%s)' % snr_db if mode == 'settings' and noise == 'snr' else '' }
    - ${ 'set_doppler_hz(%s)' % doppler_hz if mode == 'settings' and fading != 'none' else '' }

cpp_templates:
    includes: ['#include <gnuradio/dmtfft/line.h>']
    declarations: 'gr::block_sptr ${id};'
    make: |-
        <%! from gnuradio.dmtfft import _cpp %>\
        {
            const auto link = ${_cpp.profile(profile)};
            % if mode == 'description':
            const auto options = ${_cpp.line(description(), profile())};
            % else:
            auto options = gr::dmtfft::for_profile({}, link);
            % if cable != 'none':
            options.sections = { { "${cable}", double(${length_m}) }, { "${cable}", double(${tap_m}), true } };
            options.next_disturbers = ${next_disturbers};
            options.fext_disturbers = ${fext_disturbers};
            % endif
            % if fading != 'none':
            options.fading = "${fading}";
            options.doppler_hz = ${doppler_hz};
            % endif
            % if noise == 'density':
            options.noise_dbm_hz = ${noise_dbm_hz};
            % elif noise == 'snr':
            options.snr_db = ${snr_db};
            % endif
            options.clock_ppm = ${clock_ppm};
            options.carrier_hz = link.real ? 0 : ${carrier_hz};
            options.seed = ${seed};
            % endif
            const auto raised = [&](auto block) -> gr::block_sptr {
                block->set_noise_rise_db(${rise_db});
                return block;
            };
            this->${id} = link.real ? raised(gr::dmtfft::line_ff::make(options)) : raised(gr::dmtfft::line_cc::make(options));
        }
    link: ['gnuradio-dmtfft']

documentation: |-
    A modelled copper pair or radio path, with its noise and the offset between two clocks. The same seed gives the same output.

    Profile: a DMT Profile variable, or a built-in name in quotes. It gives the sample rate, real or complex samples, and the transmit level that noise in dBm/Hz refers to.
    Cable, Length: a pair between 100 ohm ends. Bridged Tap: an open stub at the receiver.
    Fading: 3GPP's multipath profiles, or the two-path HF channels. For a radio, set Cable to None.
    Doppler: the largest shift, speed x carrier / c. For HF it is the spread: 0.1, 0.5 and 1 Hz go with Good, Moderate and Poor.
    Noise: white, as a density or as an SNR over the whole sampled band.
    Noise Rise: added to noise and crosstalk; put a slider here.
    NEXT, FEXT Disturbers: up to 49 other pairs that send the same density.
    Clock Offset: positive if the transmitter's clock is the faster one.

    Described By "Text or File" gives everything else: several sections, an impulse response, echoes, your own fading paths, motion, mistuning, a low-pass, compression, noise bursts, interferers, phase noise, IQ imbalance and a converter. Line is then a TOML file, an impulse-response file, or text such as
    26awg:1km,tap=26awg:100m,24awg:500m,impulse=500us:100ms:10dB,adc=12

    Can change while running: Doppler, Noise, SNR, Noise Rise, Carrier Offset. The other settings are fixed.

file_format: 1
