"""What the server has to say reaches the page, however the event loop and the threads take turns."""

import asyncio
import json
import re
import threading
from contextlib import asynccontextmanager
from functools import partial

import panel as pn
import pytest
from panel.io.state import set_curdoc
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from explorer.study import Study
from explorer.ui import server
from explorer.ui.kit.component import Component, together
from explorer.ui.kit.jobs import Jobs
from explorer.ui.kit.scripts import Script
from explorer.ui.state import visitor, workspace

PATIENCE_S = 30


class Page:
    """One component on a real server, and the socket of its visitor."""

    def __init__(self, study):
        self.study = study

    def build(self, *_):
        self.document = pn.state.curdoc
        self.component = Component(Script("kit/top_bar.js", down="notice", up="change"))
        self.workspace = workspace.Workspace(self.study)
        self.errors = []
        self.jobs = Jobs(lambda: None, self.errors.append)
        return self.component

    def say(self, word):
        with set_curdoc(self.document):
            self.component.emit(notice=word)

    async def load(self):
        """Say, as a browser does, that the page has been drawn."""
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map", "entries": []}}
        events = [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}]
        for part in ({"msgid": "ready", "msgtype": "PATCH-DOC"}, {}, {"events": events}):
            await self.socket.write_message(json.dumps(part))
        async with asyncio.timeout(PATIENCE_S):
            while not pn.state._loaded.get(self.document):
                await asyncio.sleep(0.01)

    async def hear(self, word):
        async with asyncio.timeout(PATIENCE_S):
            while word not in await self.socket.read_message():
                pass

    @property
    def write_lock(self):
        (connection,) = self.document.session_context.session._subscribed_connections
        return connection._socket.write_lock


@pytest.fixture
def visit(monkeypatch, tmp_path):
    monkeypatch.setattr(visitor, "_POLL_MS", 100)

    @asynccontextmanager
    async def start(loaded=True):
        page = Page(Study.open(tmp_path / "study.breathmark", root=tmp_path, create=True))
        monkeypatch.setattr(server, "_dashboard", page.build)
        async with server.serving(None, port=0) as url:
            html = (await AsyncHTTPClient(force_instance=True).fetch(url, request_timeout=120)).body.decode()
            token = re.search(r'"token": ?"([^"]+)"', html)[1]
            page.socket = await websocket_connect(f"ws{url[4:]}ws", subprotocols=["bokeh", token])
            await page.hear("ACK")
            if loaded:
                await page.load()
            yield page
            page.socket.close()

    return start


def test_the_last_message_is_not_left_in_the_queue(visit):
    async def run():
        async with visit() as page:
            for turns in range(12):
                # Bokeh holds this lock while it answers the page, and Panel then queues what it has to send.
                with await page.write_lock.acquire():
                    page.say(f"first {turns};")
                for _ in range(turns):
                    await asyncio.sleep(0)
                page.say(f"last {turns};")
                await page.hear(f"first {turns};")
                await page.hear(f"last {turns};")
                await asyncio.sleep(0.02)

    asyncio.run(run())


def test_a_thread_that_reports_while_the_page_sends_is_heard(visit):
    async def run():
        async with visit() as page:
            words = []

            class Held(list):
                """Lets the thread in just after the held events were read, and before they are cleared."""

                def __iter__(self):
                    yield from self[:]
                    words.append(f"done {len(words)};")
                    thread = threading.Thread(target=page.jobs.later, args=[partial(page.say, words[-1])])
                    thread.start()
                    thread.join()

            with set_curdoc(page.document), together():
                page.document.callbacks._held_events = Held()
                page.component.emit(notice="busy")
            for word in words:
                await page.hear(word)
            assert words and not page.errors

    asyncio.run(run())


def by_a_job(page, change):
    page.jobs.run("", lambda _: None, lambda _: change())


def by_a_call(page, change):
    page.component.on("change", change)
    page.component.receive(json.dumps({"name": "change", "data": {}}))


def by_a_colleague(page, change):
    page.workspace.param.watch(lambda _: change(), "edits")
    page.study.save_document("dashboard", "rater", "a colleague")


@pytest.mark.parametrize("cause", [by_a_job, by_a_call, by_a_colleague])
def test_a_change_while_the_page_is_loading_is_not_lost(visit, cause):
    async def run():
        async with visit(loaded=False) as page:
            with set_curdoc(page.document):
                cause(page, lambda: page.component.param.update(css_classes=["changed"]))
            await asyncio.sleep(0.5)
            await page.load()
            await page.hear('["changed"]')
            assert not page.errors

    asyncio.run(run())


def test_early_results_come_in_order_after_the_components_are_answered(visit):
    async def run():
        async with visit(loaded=False) as page:
            done = []
            for result in ("first", "second"):
                page.jobs.later(partial(done.append, result))
            await asyncio.sleep(0.2)
            with set_curdoc(page.document):
                by_a_call(page, partial(done.append, "answer"))
            await page.load()
            page.jobs.later(partial(page.say, "all;"))
            await page.hear("all;")
            assert done == ["answer", "first", "second"]

    asyncio.run(run())
