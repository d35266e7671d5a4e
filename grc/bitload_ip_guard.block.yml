id: bitload_ip_guard
label: Bitload IP Guard
category: '[Bitload]/Files'
flags: [python]

parameters:
-   id: interface
    label: TUN Interface
    dtype: string
    default: ''

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ip_guard(
            interface=${interface},
        )

documentation: |-
    Keeps a link's peer from giving this host routes or addresses. It drops router \
    advertisements, redirects and DHCP answers, and passes every other IP packet.

    Inputs:
    • in: IP packets, from the link's received.

    Outputs:
    • out: to the TUNTAP PDU block.

    Parameters:
    • TUN Interface: where the flowgraph has the right, Linux is also told to take none on it.

file_format: 1
