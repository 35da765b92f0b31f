"""python -m clients redis-py|celery-produce|celery-work|rq-produce|rq-work PORT [JOBS]

RedisClientsTorture describes the files that the workers use.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import celery
import redis
import rq


def run_job(number: int) -> int:
    hold = Path(f"hold-{number}")
    if hold.exists():
        Path(f"reached-{number}").touch()
    while hold.exists():
        time.sleep(0.01)
    with open("done", "a", encoding="ascii") as done:
        done.write(f"{number}\n")
    return number


def redis_py(port: int, protocol: int) -> None:
    client = redis.Redis("127.0.0.1", port, db=protocol, protocol=protocol)

    def double_entry(pipe: redis.client.Pipeline) -> None:
        balance = int(pipe.get("balance") or 0)
        pipe.multi()
        pipe.set("balance", balance + 1).rpush("ledger", balance)

    def deposit(_: int) -> None:
        client.transaction(double_entry, "balance")
        with client.lock("lock", timeout=60, sleep=0.001):
            client.set("guarded", int(client.get("guarded") or 0) + 1)

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(deposit, range(100)))
    assert client.mget("balance", "guarded") == [b"100", b"100"]
    assert client.lrange("ledger", 0, -1) == [b"%d" % i for i in range(100)]

    client.hset("hash", mapping={f"f{i}": i for i in range(500)})
    assert dict(client.hscan_iter("hash")) == client.hgetall("hash")
    entry = client.xadd("events", {"kind": b"\xff"})
    client.xgroup_create("events", "group", "0")
    client.xreadgroup("group", "first", {"events": ">"})
    assert client.xautoclaim("events", "group", "second", 0)[1] == [(entry, {b"kind": b"\xff"})]
    assert client.xack("events", "group", entry) == 1

    with client.pubsub() as subscriber:
        subscriber.psubscribe("py:*")
        assert subscriber.get_message(timeout=60)["type"] == "psubscribe"
        client.publish("py:news", "hello")
        assert subscriber.get_message(timeout=60)["data"] == b"hello"


def celery_app(port: int) -> celery.Celery:
    url = f"redis://127.0.0.1:{port}/0"
    app = celery.Celery(broker=url, backend=url)
    # Celery pops a job and then notes it, so with any server a crash between the two loses it.
    # Without prefetching, no pop is under way while a job runs, which is when the kills come.
    app.conf.update(task_acks_late=True, worker_prefetch_multiplier=1)
    app.task(run_job, name="job")
    return app


def main(role: str, port: int, jobs: int) -> None:
    queue = rq.Queue(connection=redis.Redis("127.0.0.1", port))
    if role == "redis-py":
        redis_py(port, 2)
        redis_py(port, 3)
    elif role == "celery-produce":
        app = celery_app(port)
        for number in range(1, jobs + 1):
            app.send_task("job", [number])
    elif role == "celery-work":
        celery_app(port).worker_main(["worker", "--pool=solo", "--without-mingle", "--without-gossip"])
    elif role == "rq-produce":
        for number in range(1, jobs + 1):
            queue.enqueue("clients.run_job", number)
    elif role == "rq-work":
        rq.SimpleWorker([queue], connection=queue.connection).work(logging_level="WARNING")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) > 3 else 0)
