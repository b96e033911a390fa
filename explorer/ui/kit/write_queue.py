"""Keep Panel from stranding a page's last message.

While the socket is busy, Panel 1.9 queues messages, marks the page as blocked, and starts a task to write them. A task
that is just ending clears the mark, and the next one, finding no mark, writes nothing. The page then waits for its
result until the server has something else to say.
"""

from typing import Any

from panel.io import document as writing


def mend_write_queue() -> None:
    write_queued = writing._dispatch_msgs

    async def write_all_queued(document: Any) -> None:
        if document in writing._WRITE_MSGS:
            writing._WRITE_BLOCK[document] = True
        await write_queued(document)

    writing._dispatch_msgs = write_all_queued
