id: dmtfft_device_source
label: DMT Device Source
category: '[DMT FFT]/Modem'
flags: [python, throttle]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: '"sdr"'
-   id: kind
    label: Device
    dtype: enum
    options: [radio, card]
    option_labels: [Radio, Sound card]
    hide: part
-   id: arguments
    label: Soapy Arguments
    dtype: string
    default: driver=name_your_radio
    hide: ${ 'none' if kind == 'radio' else 'all' }
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if kind == 'radio' else 'all' }
-   id: gain_db
    label: Gain (dB)
    dtype: raw
    default: None
    hide: ${ 'none' if kind == 'radio' else 'all' }
-   id: antenna
    label: Antenna
    dtype: string
    hide: ${ 'part' if kind == 'radio' else 'all' }
-   id: offset_hz
    label: Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if kind == 'radio' else 'all' }
-   id: card
    label: Sound Card
    dtype: string
    hide: ${ 'none' if kind == 'card' else 'all' }
-   id: channel
    label: Channel
    dtype: enum
    options: ['None', '0', '1']
    option_labels: [Loudest, Left, Right]
    hide: ${ 'part' if kind == 'card' else 'all' }
-   id: sample_rate_hz
    label: Device Rate (Hz)
    dtype: real
    default: '0'
    hide: part

outputs:
-   domain: stream
    dtype: ${ 'complex' if kind == 'radio' else 'float' }
-   domain: message
    id: levels
    optional: true

asserts:
- ${ kind != 'radio' or '=' in arguments }
- ${ profile is not None }

templates:
    imports: from gnuradio.dmtfft.modem import devices
    make: |-
        devices.device_source(
            ${profile},
        % if kind == 'radio':
            devices.Radio(${arguments}, ${frequency_hz}, ${gain_db or None}, ${antenna}, ${offset_hz}, ${sample_rate_hz}))
        % else:
            devices.SoundCard(${card}, ${channel}, ${sample_rate_hz}))
        % endif
    callbacks:
    - ${ 'retune(%s, %s)' % (frequency_hz, gain_db or None) if kind == 'radio' else '' }

documentation: |-
    Receives a profile's signal from a SoapySDR radio or a sound card. Connect "levels" to a line monitor, which then shows the converter's own level and clipping.

    The settings are checked against the device's ranges before the flowgraph starts.

    Soapy Arguments: such as driver=rtlsdr.
    Gain, Antenna: None and an empty name keep the driver's.
    Offset: the radio is tuned this far below the signal, away from its DC spike.
    Sound Card: such as hw:1,0; empty for the default one.
    Device Rate: 0 takes the profile's, or the next that the device has. The signal is resampled.

    Can change while running: Frequency, Gain. The other settings are fixed.

file_format: 1
