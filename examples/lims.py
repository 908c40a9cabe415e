"""What a LIMS does: upload, fit, wait for the callback, promote, and predict.

BLOCKPLS_CALLBACK_HOSTS=127.0.0.1 blockpls serve
python examples/lims.py http://localhost:8000 8001
"""

import json
import os
import sys
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

import httpx
from standardwebhooks import Webhook, WebhookVerificationError

url, port = sys.argv[1], int(sys.argv[2])
key = os.environ.get("BLOCKPLS_KEY")
headers = {"Authorization": f"Bearer {key}"} if key else {}
service = httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=False)
ended: list[dict[str, Any]] = []


def call(method: str, path: str, **request: Any) -> Any:
    response = service.request(method, path, **request)
    if response.is_error:
        sys.exit(response.json()["detail"])
    return response.json()


def files(prefix: str, *blocks: str) -> dict[str, bytes]:
    return {b: (Path(__file__).parent / f"{prefix}{b}.csv").read_bytes() for b in blocks}


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        try:
            ended.append(signatures.verify(body, dict(self.headers))["data"])
            self.send_response(204)
        except WebhookVerificationError:
            self.send_response(401)
        self.end_headers()


signatures = Webhook(call("GET", "/v1/callback-secret")["secret"])
with HTTPServer(("127.0.0.1", port), Receiver) as receiver:
    dataset = call("POST", "/v1/datasets", files=files("", "nir", "raman", "reference"))
    spec = {
        "dataset_id": dataset["id"],
        "name": "fat",
        "response": "reference",
        "method": {"type": "rosa"},
        "callback_url": f"http://127.0.0.1:{port}/",
    }
    # With the same key, this request could be sent again after a time-out.
    job = call("POST", "/v1/models", json=spec, headers={"Idempotency-Key": str(uuid.uuid4())})
    while not ended or ended[-1]["id"] != job["id"]:
        receiver.handle_request()

model = call("GET", f"/v1/jobs/{job['id']}/result")
validation = model["validation"]
selected = next(c for c in validation["candidates"] if c["params"] == validation["selected"])
if selected["rmsecv"]["fat"] > 0.5:
    sys.exit("The new calibration is not good enough to go live.")
call("PUT", "/v1/models/fat/aliases/production", json={"version": model["version"]})

answer = call("POST", "/v1/models/fat@production/predict", files=files("new_", "nir", "raman"))
for result in answer["results"]:
    record = {"sample": result["sample"], "values": result["values"]}
    release = result["status"] == "ok" and not result["flags"]
    record |= {"version": answer["model_version"], "flags": result["flags"], "release": release}
    print(json.dumps(record))
