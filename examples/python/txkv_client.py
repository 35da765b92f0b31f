#!/usr/bin/env python3
"""A minimal txkv client that follows docs/protocol.md, and a transfer made with it.

From the repository's root:

    protoc -I proto/src/main/proto/txkv/v1 --python_out=examples/python txkv.proto
    python3 examples/python/txkv_client.py localhost 7411

It sends one request at a time. A lost connection raises OSError, after which a write's outcome
is unknown; call connect() again, and sync() tells whether the earlier ones survived.
"""

from __future__ import annotations

import os
import socket
import struct
import sys
from collections.abc import Sequence

import txkv_pb2 as pb

PROTOCOL_VERSION = 1
MAX_REPLY_BYTES = 33 << 20
LENGTH_PREFIX = struct.Struct(">I")


class TxkvError(Exception):
    """A failure that the server reported."""

    def __init__(self, failure: pb.Failure) -> None:
        self.code: str = pb.FailureCode.Name(failure.code).removeprefix("FAILURE_CODE_")
        self.op: int | None = failure.op if failure.HasField("op") else None
        super().__init__(f"{self.code}: {failure.message}")


class Client:
    """One connection and one sync scope, for one thread."""

    def __init__(self, host: str, port: int, token: str = "") -> None:
        self._address = (host, port)
        self._token = token
        self._last_id = 0
        self._run = 0  # of the latest reply
        self._unsynced: dict[int, int] = {}  # the highest epoch seen of each run
        self.connect()

    def connect(self) -> None:
        """Opens a new connection, and keeps the receipts of any earlier one."""
        self._socket = socket.create_connection(self._address, timeout=30)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._replies = self._socket.makefile("rb")
        hello = pb.Hello(protocol_version=PROTOCOL_VERSION, token=self._token)
        self._call(pb.Request(hello=hello))

    def close(self) -> None:
        self._replies.close()
        self._socket.close()

    def commit(self, *ops: pb.Op) -> Sequence[pb.Result]:
        """Runs the operations as one transaction, and returns a result for each."""
        return list(self._call(pb.Request(batch=pb.Batch(ops=ops))).batch.results)

    def sync(self) -> None:
        """Returns once all that this client has written or read is durable."""
        receipts = [pb.Receipt(run=run, epoch=epoch) for run, epoch in self._unsynced.items()]
        self._call(pb.Request(sync=pb.Sync(receipts=receipts)))
        self._unsynced.clear()

    def acknowledge_loss(self) -> None:
        """Lets sync() succeed again. Call it right after LOST_UNSYNCED."""
        self._unsynced = {run: epoch for run, epoch in self._unsynced.items() if run == self._run}

    def _call(self, request: pb.Request) -> pb.Reply:
        self._last_id += 1
        request.id = self._last_id
        message = request.SerializeToString()
        self._socket.sendall(LENGTH_PREFIX.pack(len(message)) + message)

        (length,) = LENGTH_PREFIX.unpack(self._read(LENGTH_PREFIX.size))
        if length > MAX_REPLY_BYTES:
            raise ConnectionError("this is not a txkv server")
        reply = pb.Reply.FromString(self._read(length))

        self._run = reply.receipt.run
        if request.HasField("batch") and self._run:
            self._unsynced[self._run] = max(self._unsynced.get(self._run, 0), reply.receipt.epoch)
        if reply.HasField("failure"):
            raise TxkvError(reply.failure)
        return reply

    def _read(self, size: int) -> bytes:
        data = self._replies.read(size)
        if len(data) < size:
            raise ConnectionError("the server closed the connection")
        return data


def transfer(db: Client, source: bytes, target: bytes, amount: int) -> int:
    """Moves money with an audit record, and returns what is left in the source."""
    record = b"%b pays %b %d" % (source, target, amount)
    results = db.commit(
        pb.Op(kind=pb.OP_KIND_ADD, name="python.accounts", key=source, delta=-amount, min=0),
        pb.Op(kind=pb.OP_KIND_ADD, name="python.accounts", key=target, delta=amount),
        pb.Op(kind=pb.OP_KIND_ENQUEUE, name="python.audit", value=record),
    )
    return int(results[0].value)


def main(host: str = "localhost", port: str = "7411") -> None:
    db = Client(host, int(port), os.environ.get("TXKV_TOKEN", ""))
    db.commit(pb.Op(kind=pb.OP_KIND_PUT, name="python.accounts", key=b"checking", value=b"100"))
    for amount in (30, 500):
        try:
            print(f"{amount} paid, {transfer(db, b'checking', b'savings', amount)} left")
        except TxkvError as error:
            print(f"{amount} refused: {error.code} at operation {error.op}")
    db.sync()
    db.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
