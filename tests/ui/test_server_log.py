import asyncio

from tornado.websocket import WebSocketClosedError

from explorer.study import Study
from explorer.ui.server import serving


def test_a_page_that_leaves_during_a_write_is_not_logged_but_a_fault_is(tmp_path, caplog):
    async def run(study):
        async with serving(study, port=0):
            for error in (WebSocketClosedError(), KeyError()):
                asyncio.get_running_loop().call_exception_handler({"message": "never retrieved", "exception": error})

    with Study.open(tmp_path / "study", root=tmp_path, create=True) as study:
        asyncio.run(run(study))
    assert [record.exc_info[0] for record in caplog.records if record.name == "asyncio"] == [KeyError]
