"""Every error leaves as `{"faults": [...]}`."""

import json
from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

_MOST_FAULTS = 1000


class RefusalError(Exception):
    def __init__(self, status: int, *faults: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(status, *faults)
        self.status, self.faults, self.headers = status, list(faults), dict(headers or {})

    def response(self) -> Response:
        faults = self.faults[:_MOST_FAULTS]
        if more := len(self.faults) - len(faults):
            faults.append(f"and {more:,} more faults")
        return json_response({"faults": faults}, self.status, self.headers)


def unavailable(fault: str) -> RefusalError:
    return RefusalError(503, fault, headers={"Retry-After": "2"})


def json_response(
    content: Any, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    # As ASCII, since a fault may quote text that UTF-8 cannot hold.
    return Response(json.dumps(content) + "\n", status, headers, "application/json")
