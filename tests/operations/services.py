"""A service as an operator sees it: its probes, its metrics and its log."""

import json
import os
import sys

import httpx
from prometheus_client.parser import text_string_to_metric_families

from shopplan.local.ports import HOST, free_ports
from shopplan.local.processes import Child

_HTTP = httpx.Client(trust_env=False, timeout=30, headers={"Connection": "close"})


class Service(Child):
    def __init__(self, family, name, settings):
        self.port, self.http_port = free_ports(2)
        watched = {
            "SHOPPLAN_METRICS_PORT": str(self.port),
            "SHOPPLAN_HTTP_PORT": str(self.http_port),
            "SHOPPLAN_LOG_FORMAT": "json",
            "SHOPPLAN_LOG_LEVEL": "debug",
        }
        command = [sys.executable, "-P", "-m", "shopplan", "serve", name]
        super().__init__(family, f"{name}-{self.port}", command, os.environ | watched | settings)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def get(self, path, port=None):
        try:
            return _HTTP.get(f"http://{HOST}:{port or self.port}{path}")
        except httpx.TransportError:
            return httpx.Response(599)

    def ready(self):
        self.wait_until(lambda: self.get("/ready").status_code == 200)

    def waits_for(self, words):
        self.wait_until(lambda: words in self.get("/ready").text)
        assert self.get("/ready").status_code == 503

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = [sample for each in families for sample in each.samples if sample.name == name]
        return [sample.value for sample in samples if sample.labels.items() >= labels.items()]

    def lines(self, **fields):
        lines = map(json.loads, self.log.read_text().splitlines())
        return [line for line in lines if line.items() >= fields.items()]
