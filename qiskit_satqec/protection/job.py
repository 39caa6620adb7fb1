"""The job of a ``ProtectedEstimator``, which can outlive the process that started it."""

from __future__ import annotations

import base64
import contextlib
import json
import math
import uuid
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.primitives import BasePrimitiveJob, PrimitiveJob, PrimitiveResult
from qiskit.providers import JobStatus

from ..algebra.gf2 import Bits
from ..exceptions import SatQECError, brief, check_int, check_saved
from ..files.disk import PathLike, as_path, atomic_write, read_bytes
from ..files.source import decode
from .batches import Batch, Part
from .estimates import Estimate, Shots
from .mitigation.estimates import MitigatedEstimate

_FORMAT, _VERSION = "qiskit-satqec-job", 2
# The whole has the first of these that one of the sampler's jobs has.
_STATUSES = ("ERROR", "CANCELLED", "RUNNING", "QUEUED", "VALIDATING", "INITIALIZING", "DONE")


class Service(Protocol):
    """Finds a job by its id, as ``QiskitRuntimeService`` does."""

    def job(self, job_id: str) -> BasePrimitiveJob:
        """Return the job."""


class ProtectedJob(PrimitiveJob):
    """What ``ProtectedEstimator.run`` returns: the sampler's jobs, and how to read their shots.

    Attributes:
        job_ids: Those of the sampler's jobs, which were all submitted before ``run`` returned.
            ``job_id()`` gives the first.
        jobs: Those jobs, for their ``usage`` and ``metrics``. A loaded job has ``None`` for each
            whose shots were in the file.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> import qiskit_satqec as sq
        >>> job = sq.ProtectedEstimator(StatevectorSampler()).run([(QuantumCircuit(1), "Z")])
        >>> float(job.result()[0].data.evs), len(job.job_ids), job.done()
        (1.0, 1, True)
    """

    def __init__(
        self,
        estimates: Sequence[Estimate],
        batches: Sequence[Batch],
        jobs: Sequence[BasePrimitiveJob | None],
        job_ids: Sequence[str],
    ) -> None:
        BasePrimitiveJob.__init__(self, job_ids[0] if job_ids else str(uuid.uuid4()))
        self.jobs, self.job_ids = tuple(jobs), tuple(job_ids)
        self._estimates, self._batches = list(estimates), list(batches)
        self._shots: dict[int, list[Bits]] = {}  # of the jobs that have been collected
        self._result: PrimitiveResult | None = None

    def result(self) -> PrimitiveResult:
        """Wait for the sampler's jobs, and return the estimates."""
        if self._result is None:
            shots: list[Shots] = [
                [[[] for _ in range(count)] for count in _rows(e)] for e in self._estimates
            ]
            for index, batch in enumerate(self._batches):
                for part, bits in zip(batch.parts, self._collect(index), strict=True):
                    for binding, rows in enumerate(bits, part.start):
                        shots[part.pub][part.group][binding].append(rows)
            found = [e.result(own) for e, own in zip(self._estimates, shots, strict=True)]
            self._result = PrimitiveResult(found, metadata={"version": 2})
        return self._result

    def _collect(self, index: int) -> list[Bits]:
        """Return the packed shots of each item of one job."""
        if index not in self._shots:
            job, parts, found = self.jobs[index], self._batches[index].parts, []
            assert job is not None
            if len(items := job.result()) != len(parts):
                raise SatQECError(
                    f"the job {self.job_ids[index]} ran {len(items)} pubs, not {len(parts)}"
                )
            sources = [estimate.sources for estimate in self._estimates]
            for part, item in zip(parts, items, strict=True):
                bits = sources[part.pub][part.group][0].selection.bits(item)
                if (count := math.prod(bits.shape[:-2])) != part.stop - part.start:
                    raise SatQECError(
                        f"the job {self.job_ids[index]} ran {count} sets of parameter values, not "
                        f"{part.stop - part.start}"
                    )
                found.append(np.packbits(bits.reshape(count, *bits.shape[-2:]), -1, "little"))
            self._shots[index] = found
        return self._shots[index]

    def _waiting(self) -> list[BasePrimitiveJob]:
        return [job for i, job in enumerate(self.jobs) if job is not None and i not in self._shots]

    def status(self) -> JobStatus:
        """Return ERROR or CANCELLED if one of the sampler's jobs is, and DONE once all are."""
        names = {getattr(status := job.status(), "name", status) for job in self._waiting()}
        names = {name if name in _STATUSES else "RUNNING" for name in names}
        return JobStatus[min(names, key=_STATUSES.index, default="DONE")]

    def cancel(self) -> bool:
        """Cancel each of the sampler's jobs that has not ended, and return whether one was."""
        return cancel_all(self._waiting())

    def save(self, path: PathLike) -> None:
        """Write a JSON file from which ``load`` gives this job again. It does not wait.

        The file holds the ids of the sampler's jobs, and the shots of those that are done.
        """
        jobs = []
        for index, (job, batch) in enumerate(zip(self.jobs, self._batches, strict=True)):
            jobs.append({"id": self.job_ids[index], "shots": batch.shots, "parts": batch.parts})
            if job is None or index in self._shots or job.done():
                parts = self._collect(index)
                jobs[-1]["bits"] = [base64.b64encode(bits.tobytes()).decode() for bits in parts]
        pubs = [estimate.to_dict() for estimate in self._estimates]
        data = {"format": _FORMAT, "version": _VERSION, "pubs": pubs, "jobs": jobs}
        atomic_write(path, json.dumps(data, default=_plain, skipkeys=True) + "\n")

    @classmethod
    def load(cls, path: PathLike, service: Service | None = None) -> ProtectedJob:
        """Return a saved job. Its ``metadata["protected"]`` has each circuit's ``to_json``.

        Args:
            path: What ``save`` wrote.
            service: A ``QiskitRuntimeService``, or anything else with ``job(job_id)``. It is needed
                for the sampler's jobs that were not done when the file was written.

        Raises:
            SatQECError: If the file is not a whole saved job, or the service is missing.
        """
        text = decode(read_bytes(path := as_path(path))).lstrip("\ufeff")
        try:
            check_saved(data := json.loads(text), "job", _VERSION)
            estimates = [MitigatedEstimate.from_dict(pub) for pub in data["pubs"]]
            batches = [_batch(job) for job in data["jobs"]]
            _check_covered(estimates, batches)
            job_ids = [str(job["id"]) for job in data["jobs"]]
            shots = {
                index: _unpacked(job["bits"], batches[index], estimates)
                for index, job in enumerate(data["jobs"])
                if "bits" in job
            }
        except (LookupError, TypeError, ValueError, AttributeError, SatQECError) as error:
            cause = error if isinstance(error, SatQECError | ValueError) else repr(error)
            raise SatQECError(f"{path} is not a whole saved job: {cause}") from None
        jobs: list[BasePrimitiveJob | None] = []
        for index, job_id in enumerate(job_ids):
            if index not in shots and not hasattr(service, "job"):
                raise SatQECError(
                    f"{path} was saved before the job {job_id} was done: give the service that has "
                    f"it, such as QiskitRuntimeService(), not {brief(service)}"
                )
            jobs.append(None if service is None or index in shots else service.job(job_id))
        loaded = cls(estimates, batches, jobs, job_ids)
        loaded._shots.update(shots)
        return loaded

    def __getstate__(self) -> dict[str, Any]:
        self.result()  # as Qiskit's jobs do: a running one cannot be copied
        # Nor can Qiskit 1.4 copy a result, which the shots give again.
        return vars(self) | {"jobs": (None,) * len(self.jobs), "_result": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)


def cancel_all(jobs: Sequence[BasePrimitiveJob]) -> bool:
    """Cancel those jobs that still can be, and return whether there was one."""
    cancelled = False
    for job in jobs:
        with contextlib.suppress(QiskitError):  # it may end at any moment
            cancelled |= not job.in_final_state() and job.cancel() is not False
    return cancelled


def _rows(estimate: Estimate) -> list[int]:
    """Return the rows of parameter values of each of an estimate's circuits."""
    return [rows * (max(estimate.bindings, default=-1) + 1) for _, rows in estimate.sources]


def _plain(value: object) -> object:
    """Return something that JSON can hold, for a value in the user's metadata."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)


def _batch(job: dict[str, Any]) -> Batch:
    parts = [Part(*(check_int("an index", number) for number in part)) for part in job["parts"]]
    return Batch(check_int("shots", job["shots"], 1), parts)


def _check_covered(estimates: list[Estimate], batches: list[Batch]) -> None:
    wanted = {
        (pub, group, binding)
        for pub, estimate in enumerate(estimates)
        for group, (_, rows) in enumerate(estimate.sources)
        for first in set(estimate.bindings)
        for binding in range(first * rows, (first + 1) * rows)
    }
    parts = [part for batch in batches for part in batch.parts]
    if any(part.stop > len(wanted) for part in parts) or wanted != {
        (part.pub, part.group, i) for part in parts for i in range(part.start, part.stop)
    }:
        raise ValueError("its jobs do not run the circuits of its pubs")


def _unpacked(texts: list[str], batch: Batch, estimates: list[Estimate]) -> list[Bits]:
    return [
        np.frombuffer(base64.b64decode(text, validate=True), np.uint8).reshape(
            part.stop - part.start, -1, (estimates[part.pub].sources[part.group][0].width + 7) // 8
        )
        for text, part in zip(texts, batch.parts, strict=True)
    ]
