"""The channel overrides private methods of kombu's, so these tests go through its public side."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Empty

from service.queue.broker import make_celery
from service.settings import Settings


def connect(folder):
    return make_celery(Settings(data_dir=folder).embedded()).connection_for_write()


def drain(folder):
    found = []
    with connect(folder) as connection, connection.SimpleQueue("q", no_ack=True) as queue:
        try:
            while True:
                found.append(queue.get_nowait().payload)
        except Empty:
            return found


def test_a_message_is_not_seen_until_it_is_whole(tmp_path, monkeypatch):
    seen, write = [], Path.write_text

    def write_slowly(path, content, **options):
        write(path, content[:10], **options)
        seen.append(drain(tmp_path))
        write(path, content, **options)

    monkeypatch.setattr(Path, "write_text", write_slowly)
    with connect(tmp_path) as connection, connection.SimpleQueue("q") as queue:
        queue.put("hello")
    assert seen == [[]]
    assert drain(tmp_path) == ["hello"]


def test_consumers_share_the_messages_and_pass_over_a_damaged_one(tmp_path):
    with connect(tmp_path) as connection, connection.SimpleQueue("q") as queue:
        for number in range(100):
            queue.put(number)
    (tmp_path / "queue" / "0_damaged.q.msg").write_text('{"bo')
    with ThreadPoolExecutor(3) as pool:
        shares = pool.map(drain, [tmp_path] * 3)
    assert sorted(number for share in shares for number in share) == list(range(100))
    assert not list((tmp_path / "queue").iterdir())
