"""The estimator's jobs, with Qiskit's samplers and with IBM's."""

import copy
import json
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outcomes import chain
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import BaseSamplerV2, StatevectorEstimator, StatevectorSampler
from qiskit.providers import JobStatus
from qiskit.quantum_info import SparsePauliOp, random_pauli_list

import qiskit_satqec as sq
from qiskit_satqec.protection import batches

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

TERMS = SparsePauliOp(random_pauli_list(3, 14, seed=2, phase=False), np.linspace(-1, 1, 14))
TIMES = [[0.1], [0.25], [0.4]]


class Queue(BaseSamplerV2):
    """A sampler and a service, whose jobs wait until ``finish``, and speak as IBM's do."""

    def __init__(self, room=100):
        self.jobs, self.room, self.threads = {}, room, set()

    def run(self, pubs, *, shots=None):
        if len(self.jobs) == self.room:
            raise RuntimeError("the batch is closed")
        self.threads.add(threading.current_thread())
        job = Queued(f"id{len(self.jobs)}", pubs)
        self.jobs[job.job_id()] = job
        return job

    def job(self, job_id):
        return self.jobs[job_id]

    def finish(self):
        for job in self.jobs.values():
            job.state = "DONE"


class Queued:
    def __init__(self, name, pubs):
        self.name, self.pubs, self.state = name, pubs, "QUEUED"

    def job_id(self):
        return self.name

    def status(self):
        return self.state

    def done(self):
        return self.state == "DONE"

    def in_final_state(self):
        return self.state != "QUEUED"

    def cancel(self):
        self.state = "CANCELLED"

    def result(self):
        assert self.done()
        rng = np.random.default_rng(int(self.name[2:]))
        return StatevectorSampler(seed=rng).run(self.pubs).result()


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


def swept():
    return chain(3, 1, time=Parameter("t")).decompose(), TERMS, TIMES


def assert_near(result, pub, bias=0.0):
    (exact,) = StatevectorEstimator().run([pub]).result()
    assert (abs(result.data.evs - exact.data.evs) <= 4 * result.data.stds + bias).all()
    assert result.data.evs.shape == exact.data.evs.shape and (result.data.stds < 0.3).all()


def estimator_on(sampler, **options):
    return sq.ProtectedEstimator(sampler, max_added_qubits=0, seed=1, **options)


def test_ibms_sampler_in_a_batch_with_many_groups_and_pubs(tmp_path):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    backend = FakeManilaV2()
    pubs = [(bell(), SparsePauliOp(["ZZ", "XI"])), swept(), (bell(), ["XX", "YY"], None, 0.1)]
    with runtime.Batch(backend=backend) as batch:
        sampler = runtime.SamplerV2(batch)
        sampler.options.simulator.seed_simulator = 1
        job = estimator_on(sampler, backend=backend).run(pubs, precision=0.05)
        assert [each.job_id() for each in job.jobs] == list(job.job_ids) and len(job.jobs) > 1
    result = job.result()
    assert job.status() is JobStatus.DONE and len(result[1].metadata["protected"]) > 5
    for item, pub in zip(result, pubs, strict=True):
        assert_near(item, pub[:3], bias=0.15)
    text = json.dumps(result, cls=runtime.RuntimeEncoder)
    again = json.loads(text, cls=runtime.RuntimeDecoder)
    assert again[1].data.evs.tolist() == result[1].data.evs.tolist()
    assert again[0].metadata["protected"][0]["checks"]["format"] == "qiskit-satqec-checks"
    job.save(tmp_path / "job.json")
    script = "import sys, qiskit_satqec as sq; job = sq.ProtectedJob.load(sys.argv[1])\n"
    script += "print(job.result()[1].data.evs.tolist())"
    run = [sys.executable, "-c", script, str(tmp_path / "job.json")]
    assert json.loads(subprocess.check_output(run)) == result[1].data.evs.tolist()


def test_a_job_is_submitted_at_once_and_collected_later(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "MAX_EXECUTIONS", 1000)
    queue, path = Queue(), tmp_path / "job.json"
    pubs = [swept(), (bell(), SparsePauliOp(["XX", "ZI"]), None, 0.02)]
    job = estimator_on(queue).run(pubs, precision=0.05)
    assert job.job_ids == tuple(queue.jobs) and job.job_id() == "id0" and len(queue.jobs) > 10
    assert queue.threads == {threading.current_thread()}
    for each in queue.jobs.values():
        (shots,) = {shots for _, _, shots in each.pubs}
        assert shots * sum(len(values) for _, values, _ in each.pubs) <= 1000
    queue.jobs["id1"].state = "DONE"
    assert job.status() is JobStatus.QUEUED and not job.in_final_state()
    job.save(path)
    with pytest.raises(sq.SatQECError, match="before the job id0 was done: give the service"):
        sq.ProtectedJob.load(path)
    queue.finish()
    loaded = sq.ProtectedJob.load(path, queue)
    assert loaded.done() and loaded.job_ids == job.job_ids
    for pub, item, own in zip(pubs, loaded.result(), job.result(), strict=True):
        assert_near(item, pub[:3])
        assert all(np.array_equal(item.data[key], own.data[key]) for key in own.data)
    assert 2 * 2500 <= loaded.result()[1].metadata["shots"] < 2 * 2600
    assert loaded.result()[1].data.stds == pytest.approx(0.02, rel=0.1)


def test_a_damaged_job_file_is_refused(tmp_path):
    queue, path = Queue(), tmp_path / "job.json"
    job = estimator_on(queue).run([(bell(), ["XX", "ZZ"])], precision=0.5)
    job.save(path)
    whole = path.read_text().strip()
    data = json.loads(whole)
    changes = [{"version": 3}, {"jobs": []}, {"pubs": []}, {"pubs": [{}]}]
    for text in [*(whole[:end] for end in range(0, len(whole), 7)), *(data | c for c in changes)]:
        path.write_text(text if isinstance(text, str) else json.dumps(text))
        with pytest.raises(sq.SatQECError):
            sq.ProtectedJob.load(path, queue)
    path.write_text(whole)
    other = Queue()
    estimator_on(other).run([(bell(), "XX")], precision=0.5)
    other.finish()
    with pytest.raises(sq.SatQECError, match="id0 ran 1 pubs, not 2"):
        sq.ProtectedJob.load(path, other).result()


def test_cancelling_and_a_failed_submission():
    pubs = [(bell(), "XX", None, precision) for precision in (0.1, 0.2, 0.4)]
    job = estimator_on(queue := Queue()).run(pubs)
    queue.jobs["id1"].state = "DONE"
    assert job.cancel() and job.cancelled() and not job.cancel()
    assert [each.state for each in queue.jobs.values()] == ["CANCELLED", "DONE", "CANCELLED"]
    with pytest.raises(RuntimeError, match="closed"):
        estimator_on(queue := Queue(room=2)).run(pubs)
    assert [each.state for each in queue.jobs.values()] == ["CANCELLED"] * 2


def test_ibms_limit_on_executions():
    circuit = QuantumCircuit(1)
    circuit.ry(Parameter("t"), 0)
    estimator = estimator_on(queue := Queue())
    estimator.run([(circuit, "Z", np.linspace(0, 1, 50)[:, None])], precision=0.002)
    sizes = [len(values) * shots for job in queue.jobs.values() for _, values, shots in job.pubs]
    assert sizes == [10_000_000, 2_500_000]
    with pytest.raises(sq.SatQECError, match="over 1000 jobs"):
        estimator.run([(circuit, "Z", [[0.1], [0.2]])], precision=1e-5)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 40), st.integers(1, 3 * 10**7))))
def test_every_circuit_gets_its_shots_within_the_limits(sizes):
    circuit = QuantumCircuit(1)
    circuit.sx([0] * 25)
    requests = [
        batches.Request(pub, group, circuit, values, shots)
        for pub, (n, values, shots) in enumerate(sizes[:3])
        for group in range(n)
    ]
    taken = [np.zeros((n, values)) for n, values, _ in sizes[:3]]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "MAX_INSTRUCTIONS", 3000)
        patch.setattr(batches, "_MAX_JOBS", 10**4)
        for shots, parts in batches.batches(requests):
            count = sum(part.stop - part.start for part in parts)
            assert 0 < count * shots <= 10**7 and count * (50 + 2 * 25) <= 3000
            for pub, group, start, stop in parts:
                taken[pub][group, start:stop] += shots
    for (*_, wanted), shots in zip(sizes, taken, strict=False):
        assert ((wanted <= shots) & (shots <= 1.25 * wanted + 3)).all()


@pytest.mark.parametrize("shared", [True, False])
def test_the_standard_error_is_the_spread_whether_or_not_groups_share_their_seed(shared):
    circuit = QuantumCircuit(1)
    circuit.ry(np.pi / 4, 0)
    sampler = StatevectorSampler()
    estimator, values, errors = estimator_on(sampler), [], []
    for seed in range(150):
        sampler._seed = seed if shared else np.random.default_rng(seed)
        (result,) = estimator.run([(circuit, SparsePauliOp(["X", "Z"]))], precision=0.1).result()
        values.append(result.data.evs)
        errors.append(result.data.stds)
    assert np.mean(errors) == pytest.approx(0.1 * 2 ** (shared / 2), rel=0.05)
    assert np.std(values) == pytest.approx(np.mean(errors), rel=0.15)


def test_the_estimator_and_its_job_can_be_copied():
    estimator = estimator_on(StatevectorSampler(seed=1))
    job = estimator.run([swept()], precision=0.1)
    wanted = job.result()[0].data.evs.tolist()
    for clone in (copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))):
        assert clone(job).result()[0].data.evs.tolist() == wanted
        assert (
            clone(estimator).run([swept()], precision=0.1).result()[0].data.evs.tolist() == wanted
        )


def test_bits_that_nothing_writes_to_are_no_measurement():
    inner, circuit = QuantumCircuit(2, 2), QuantumCircuit(2, 2)
    inner.h(0)
    inner.cx(0, 1)
    circuit.append(inner, [0, 1], [0, 1])
    (result,) = estimator_on(StatevectorSampler()).run([(circuit, ["XX", "YY", "II"])]).result()
    assert result.data.evs.tolist() == [1, -1, 1]
