"""Runs against a real HTTP server that misbehaves, and on a Dask cluster that loses a worker."""

import collections
import http.server
import os
import signal
import threading
import time

import httpx
import numpy as np
import pytest

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore")
QUESTIONS = range(80)
#: The server misbehaves on these questions: once, or every time.
ONCE = {3: "hang", 14: "drop", 15: "429"}
ALWAYS = {26: "hang", 35: "drop", 58: "429"}


def score(question):
    return question * 37 % 11


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        question = int(self.path[1:])
        self.server.asked[question] += 1
        fault = ALWAYS.get(question) or (self.server.asked[question] == 1 and ONCE.get(question))
        if fault == "hang":
            self.rfile.read()  # This returns when the client closes the connection.
            self.server.hung_up.append(question)
        if fault in ("hang", "drop"):
            return
        time.sleep(score(question) / 500)  # Low scores come first, which must not bias the run.
        self.send_response(429 if fault else 200)
        self.end_headers()
        self.wfile.write(b"%d" % score(question))

    def log_message(self, *arguments):
        pass


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 64


@pytest.fixture
def server():
    with Server(("127.0.0.1", 0), Handler) as server:
        server.asked, server.hung_up = collections.Counter(), []
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


def test_a_server_that_delays_hangs_drops_and_refuses(server, tmp_path):
    client = httpx.AsyncClient(
        base_url=f"http://127.0.0.1:{server.server_port}", timeout=None, trust_env=False
    )

    async def ask(question):
        return float((await client.get(f"/{question}")).raise_for_status().text)

    def run(on_failure):
        source = su.source(ask, QUESTIONS, n_jobs=8, timeout=1.5, retries=1, on_failure=on_failure, rng=0)
        return su.sample_until("mean", source, half_width=1e-9, state=tmp_path / "run")

    omitted = run("omit")
    errors = omitted.observations.set_index("item")["error"].dropna().str.partition(":")[0]
    assert errors.to_dict() == {26: "TimeoutError", 35: "RemoteProtocolError", 58: "HTTPStatusError"}
    answered = [score(question) for question in QUESTIONS if question not in ALWAYS]
    assert omitted.estimate == pytest.approx(np.mean(answered))
    assert run(0).estimate == pytest.approx(sum(answered) / len(QUESTIONS))
    assert server.asked == {question: 1 + (question in ONCE | ALWAYS) for question in QUESTIONS}
    assert set(server.hung_up) == {3, 26}


def test_a_dask_cluster_that_loses_a_worker_and_has_a_call_that_hangs(tmp_path):
    distributed = __import__("distributed")
    mark = tmp_path / "killed"

    def ask(question):
        if question == 40 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(60 if question == 26 else 0)
        return question * 37 % 11

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        source = su.source(ask, QUESTIONS, n_jobs=8, executor=client.get_executor(), timeout=1, on_failure=0)
        result = su.sample_until("mean", source, half_width=1e-9)
    assert mark.exists()
    assert result.observations.dropna(subset="error")["item"].tolist() == [26]
    assert result.estimate == pytest.approx((sum(map(score, QUESTIONS)) - score(26)) / len(QUESTIONS))
