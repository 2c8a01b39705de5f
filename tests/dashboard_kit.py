"""What the dashboard's tests share: a trace with awkward ids, and a terse client."""

import json
from urllib.parse import quote

from redis_server import until

EPOCHS = 400
MARKUP = "<img src=x onerror=alert(1)>"
SLASHED = "bus/7 %2F ü?/track"
# The last vehicle is on the road from epoch 100 to 300 only.
TRACE = f"""id,time,x,y
car,0,150,40
car,4,230,40
{MARKUP},0,420,44
{MARKUP},4,500,44
{SLASHED},1,600,40
{SLASHED},3,640,40
"""


def user(user_id):
    return f"/users/{quote(user_id, safe='')}"


class Api:
    def __init__(self, client):
        self.client = client

    def get(self, path, **query):
        return self._answer(self.client.get(path, params=query))

    def post(self, path, **body):
        return self._answer(self.client.post(path, json=body))

    def wait(self, **wanted):
        """The status, once it has these values."""
        try:
            return until(lambda: wanted.items() <= (now := self.get("/status")).items() and now)
        except AssertionError as error:
            error.add_note(f"wanted {wanted}, but the status is {self.get('/status')}")
            raise

    def step(self, epochs):
        done = self.get("/status")["epoch"]
        self.post("/control/step", epochs=epochs)
        return self.wait(state="paused", epoch=done + epochs)

    def fresh(self, epochs, **request):
        """A new, unpaced run, paused after so many epochs."""
        self.post("/runs", paused=True, **request)
        self.post("/control/speed", speed=None)
        return self.step(epochs)

    def last_heard(self, **query):
        """An AP that heard the last burst to give any path, and that burst's epoch."""
        last = [burst for burst in self.get("/bursts", **query)["bursts"] if burst["paths"]][-1]
        return last["paths"][0]["rx"], last["epoch"]

    def events(self):
        """The stream's events, as (name, data)."""
        with self.client.stream("GET", "/events") as response:
            for line in response.iter_lines():
                field, _, value = line.partition(": ")
                if field == "event":
                    name = value
                elif field == "data":
                    yield name, json.loads(value)

    @staticmethod
    def _answer(response):
        assert response.is_success, response.text
        return response.json()
