"""What is known about a background job, as every process sees it."""

import base64
import json
import time
from collections.abc import Collection
from typing import Literal

from pydantic import BaseModel

from mortality_core.data import Message, say
from services.jobs.stopwatch import seen_for

# A worker reports four times a second. Watched for this long without a word, it is taken for dead.
SILENCE_SECONDS = 15.0
# The exit status of a worker that ends itself because its job was stopped and would not let go.
GAVE_UP = 75
WORKER_LOST = say.error(
    "worker-lost", "The worker running this job stopped unexpectedly, perhaps for lack of memory. Run it again."
)


class Piece(BaseModel):
    state: Literal["waiting", "running", "done"] = "waiting"
    progress: float = 0.0
    worker: str = ""
    heard: float = 0.0


class Job(BaseModel):
    """`attempt` tells this run from an earlier one of the same recipe. `recipe` is packed, in base 64.

    `stopped` says why the job ended early, and `reason` is that message's parts, as JSON. `refused` marks it as a
    DataError from the engine.
    `spent` is the seconds for which workers have been at it.
    `repeats` counts the runs just before this one whose results left the cache before they were collected.
    """

    id: str
    attempt: str
    version: str
    recipe: str
    pieces: list[Piece]
    created: float
    spent: float = 0.0
    ended: float | None = None
    stopped: str = ""
    reason: str = ""
    refused: bool = False
    repeats: int = 0

    @property
    def is_active(self) -> bool:
        return self.ended is None

    @property
    def progress(self) -> float:
        return sum(piece.progress for piece in self.pieces) / len(self.pieces)

    @property
    def running(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.state == "running"] if self.is_active else []

    @property
    def waiting(self) -> list[int]:
        """The numbers of the pieces that no worker has taken."""
        return [i for i, piece in enumerate(self.pieces) if piece.state == "waiting"] if self.is_active else []

    @property
    def is_silent(self) -> bool:
        return any(seen_for(self.attempt, piece.worker, piece.heard) > SILENCE_SECONDS for piece in self.running)

    @property
    def message(self) -> Message:
        """Why the job was stopped. A worker of an older version leaves only the sentence."""
        return say.loaded(json.loads(self.reason)) if self.reason else say.verbatim(self.stopped)

    def reads(self, uploads: Collection[str]) -> bool:
        """Whether the recipe has a file of one of these uploads. The bytes are searched, so any version's will do."""
        packed = base64.b64decode(self.recipe)
        return any(id.encode() in packed for id in uploads)

    def stop(self, sentence: Message, *, refused: bool = False) -> None:
        """End the job, unless it has ended already."""
        if self.is_active:
            self.stopped, self.refused, self.ended = sentence, refused, time.time()
            self.reason = json.dumps(say.dumped(sentence))

    def begin(self, number: int, worker: str) -> None:
        self.pieces[number] = Piece(state="running", worker=worker, heard=time.time())

    def finish(self, number: int) -> None:
        self.pieces[number] = Piece(state="done", progress=1.0)
        if self.is_active and all(piece.state == "done" for piece in self.pieces):
            self.ended = time.time()
