#!/usr/bin/env python3
"""Writes 1 MiB to an NFSv3 server on 127.0.0.1 over TLS (RFC 9289) and reads it back, with Python's own ssl module.

    tls-client.py PORT AUTHORITY_FILE EXPORT [CERTIFICATE_FILE KEY_FILE]

Exits with 1, and prints the status, if the server refuses a call.
"""
import os
import socket
import ssl
import struct
import sys

NFS, MOUNT = 100003, 100005
AUTH_SYS, AUTH_TLS = 1, 7
LAST_FRAGMENT = 1 << 31
ATTRIBUTE_BYTES = 84


def words(*numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def opaque(data):
    return words(len(data)) + data + bytes(-len(data) % 4)


def opaque_at(message, start):
    return message[start + 4:start + 4 + struct.unpack_from(">I", message, start)[0]]


def receive(connection, count):
    data = b""
    while len(data) < count:
        data += connection.recv(count - len(data)) or sys.exit("the server closed the connection")
    return data


def exchange(connection, program, procedure, credential, arguments):
    record = os.urandom(4) + words(0, 2, program, 3, procedure) + credential + words(0, 0) + arguments
    connection.sendall(words(LAST_FRAGMENT | len(record)) + record)
    return receive(connection, struct.unpack(">I", receive(connection, 4))[0] - LAST_FRAGMENT)


def call(connection, program, procedure, arguments):
    """Gives what follows the status of a call that has succeeded."""
    user = words(AUTH_SYS) + opaque(words(0) + opaque(b"python") + words(1000, 1000, 0))
    reply = exchange(connection, program, procedure, user, arguments)
    if reply[8:28] != bytes(20):
        print("status", struct.unpack_from(">I", reply, 24)[0])
        sys.exit(1)
    return reply[28:]


def main(port, authority, export, *identity):
    context = ssl.create_default_context(cafile=authority)
    context.set_alpn_protocols(["sunrpc"])
    if identity:
        context.load_cert_chain(*identity)
    plain = socket.create_connection(("127.0.0.1", int(port)), timeout=60)
    if opaque_at(exchange(plain, NFS, 0, words(AUTH_TLS, 0), b""), 16) != b"STARTTLS":
        sys.exit("the server does not offer TLS")
    secure = context.wrap_socket(plain, server_hostname="127.0.0.1")
    print(secure.version(), secure.selected_alpn_protocol())

    root = opaque_at(call(secure, MOUNT, 1, opaque(export.encode())), 0)
    created = call(secure, NFS, 8, opaque(root) + opaque(b"file") + words(0, 1, 0o644, 0, 0, 0, 0, 0))
    file = opaque(opaque_at(created, 4))
    data = os.urandom(1 << 20)
    call(secure, NFS, 7, file + words(0, 0, len(data), 2) + opaque(data))
    if opaque_at(call(secure, NFS, 6, file + words(0, 0, len(data))), 4 + ATTRIBUTE_BYTES + 8) != data:
        sys.exit("the data differs")
    print("read back", len(data), "bytes")


main(*sys.argv[1:])
