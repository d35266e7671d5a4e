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

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.udp_socket(
            host=${host},
            port=${port},
            listen=${listen},
        )

documentation: |-
    Carries PDUs as UDP datagrams, for a link's feedback or a file's answers. Give one end \
    Listen, and the other that end's address. It is neither encrypted nor authenticated.

    Inputs:
    • in: a PDU of bytes to send.

    Outputs:
    • out: each datagram heard, as a PDU.

    Parameters:
    • Host: the address to listen on, or to send to. 127.0.0.1 stays within this machine.
    • Listen: Yes binds the host and port, and answers whoever it last heard. No sends there, and \
    hears nobody else.

file_format: 1
