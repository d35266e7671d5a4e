id: bitload_udp_socket
label: Bitload UDP Socket
category: '[Bitload]/Link'
flags: [python]

parameters:
-   id: host
    label: Host
    dtype: string
    default: 127.0.0.1
-   id: port
    label: Port
    dtype: int
    default: '52001'
-   id: listen
    label: Listen
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: key
    label: Key File
    dtype: file_open
    default: ''
    hide: ${ 'none' if key else 'part' }

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- ${ 1 <= port <= 65535 }
- ${ len(key) != 64 or not set(key) <= set('0123456789abcdefABCDEF') }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.udp_socket(
            host=${host},
            port=${port},
            listen=${listen},
            key=${key} or None,
        )

documentation: |-
    Carries PDUs as UDP datagrams, for a link's feedback or a file's answers. Give one end \
    Listen, and the other that end's address. Without a key, anyone can read or forge them.

    Inputs:
    • in: a PDU of bytes to send.

    Outputs:
    • out: each datagram heard, as a PDU.

    Parameters:
    • Host: the address to listen on, or to send to. 127.0.0.1 stays within this machine.
    • Listen: Yes binds the host and port, and answers whoever it last heard. No sends there, and \
    hears nobody else.
    • Key File: a file from `bitload key`, the same at both ends. A keyed link protects its own \
    feedback, but a file's answers need the key here.

file_format: 1
