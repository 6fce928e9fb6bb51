"""Reads captures of Binary UMDF, B3's order-by-order market data.

container  from a pcap or pcapng file to its UDP datagrams
umdf       from a datagram to its messages
feed       from the packets of all files to each channel's messages, in sequence
"""
