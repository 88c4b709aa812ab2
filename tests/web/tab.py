"""The page's own server side, driven by its events, with no browser and no second process."""

import json
from types import SimpleNamespace

from shiny import reactive

from nph2ph.saved.archive import SAVED_FILE
from nph2ph.web.events import Events
from nph2ph.web.examples import Examples
from nph2ph.web.figure_step import FigureStep
from nph2ph.web.planning import Planning
from nph2ph.web.saving import save
from nph2ph.web.views.overview import overview_server
from nph2ph.web.visitor import Visitor
from nph2ph.web.workers import jobs


class InlinePool:
    figure_bounds = None

    async def run(self, priority, function, *arguments, **_):
        return function(*arguments)

    def tell_all(self, function, *arguments):
        function(*arguments)

    def give_up(self, owner):
        pass


class Tab:
    count = 0

    def __init__(self, files=None):
        Tab.count += 1
        self.messages, self.files, self._wanted, self._sent = {}, dict(files or {}), {}, 0
        session = SimpleNamespace(id=f"tab{Tab.count}", on_ended=lambda _: None)
        session.send_custom_message = self._receive
        pool = InlinePool()
        self.visitor = Visitor(session, pool, Examples(pool), self._wanted)
        self._events, self.planning = Events(self.visitor), Planning(self.visitor)
        self.visitor.handlers["plan"] = self.planning.change
        FigureStep(self.visitor)
        overview_server(self.visitor)

    async def _receive(self, kind, message):
        self.messages[kind] = message
        if kind == "wanted":
            ticket = message["url"].split("/")[-1].partition("?")[0]
            self._wanted.pop(ticket).settle(self.files[message["key"]])

    async def send(self, kind, name="", *values):
        self._sent += 1
        event = {"kind": kind, "name": name, "values": list(values), "number": self._sent}
        with reactive.isolate():
            await self._events.handle(
                event | {"visit": self.visitor.session.id, "token": self.visitor.token}
            )
        await self.visitor.settled()

    def announce(self, name, data):
        self.files[key := len(self.files) + 1] = data
        return key, name, len(data)

    async def upload(self, name, data):
        await self.send("open", "", *self.announce(name, data))

    async def add(self, files):
        announced = [each for item in files.items() for each in self.announce(*item)]
        await self.send("add", "", *announced)

    async def on_a_new_server(self):
        other = Tab(self.files)
        await other.send("restore", "", self.messages["memory"]["memory"])
        return other

    async def download(self, name):
        if name == SAVED_FILE:
            return await save(self.visitor)
        if name in self.visitor.downloads:
            return await self.visitor.downloads[name]()
        if self.visitor.is_overview:
            return await self.visitor.overview_file(name)
        trial, results = await self.visitor.settled()
        return jobs.export(trial, results.options, results.style, results.bootstrap, [], name)

    async def numbers(self):
        return json.loads(await self.download("results.json"))
