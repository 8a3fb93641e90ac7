import errno
from pathlib import Path

import pytest
from kombu import Connection
from kombu.exceptions import ChannelError
from kombu.transport import filesystem


@pytest.fixture
def queue(tmp_path):
    folders = dict.fromkeys(["data_folder_in", "data_folder_out"], str(tmp_path))
    folders["control_folder"] = str(tmp_path / "control")
    with Connection(
        transport="cegh_portal.server.broker:Transport", transport_options=folders
    ) as broker:
        # The process remembers its bindings, and would not write them into this new folder.
        broker.transport.state.clear()
        yield broker.SimpleQueue("celery")
        broker.transport.state.clear()


@pytest.mark.parametrize("content", [b"", b'{"body": "ab', b"\0\xff", b"[]", b"{}", b"null"])
def test_a_damaged_message_is_dropped_and_the_next_is_delivered(queue, tmp_path, content):
    (tmp_path / "0_first.celery.msg").write_bytes(content)
    queue.put("tick")
    assert queue.get_nowait().payload == "tick"
    assert list(tmp_path.glob("*.msg")) == []


def test_a_full_disk_leaves_no_half_written_message(queue, tmp_path, monkeypatch):
    def fail(path, text):
        path.write_bytes(b"{")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fail)
    with pytest.raises(ChannelError, match="No space left"):
        queue.put("tick")
    assert [path.name for path in tmp_path.iterdir() if path.is_file()] == []


@pytest.mark.parametrize("hook", ["_put", "_get", "_queue_bind"])
def test_kombu_still_has_the_hooks_that_the_broker_replaces(hook):
    assert hook in vars(filesystem.Channel)
