"""Clients that we did not write, and requests of very many files."""

import base64
import codecs
import json
import resource
import subprocess
import sys
from importlib import import_module
from urllib.parse import quote

import numpy as np
import psutil
import pytest

from service.client import Client
from service.routes.multipart import MOST_FILES
from tests.support.client import frames, npy, ok, refused, table
from tests.support.deployment import BIN

GENERATOR = "openapi-python-client==0.29.1"
SPECTRUM = (
    b"##TITLE=\n##JCAMP-DX=4.24\n##NPOINTS=2\n%s##XYPOINTS=(XY..XY)\n1000,%d\n1002,1\n##END=\n"
)


def post_parts(api, parts, end=b"--b--\r\n"):
    body = b"".join(
        b"--b\r\nContent-Disposition: form-data; %s\r\n\r\n%s\r\n" % (options.encode(), content)
        for options, content in parts
    )
    headers = {"Content-Type": 'multipart/form-data; boundary="b"'}
    return api.post("/v1/datasets", content=body + end, headers=headers)


def word(name):
    return f'"=?utf-8?B?{base64.b64encode(name.encode()).decode()}?="'


def test_names_as_dotnet_and_others_write_them(embedded):
    names = {
        "Łódź-1": f"filename={word('Łódź-1.jdx')}; filename*=utf-8''{quote('Łódź-1.jdx')}",
        "Öl 2": f"filename={word('Öl 2.jdx')}",
        "光": f"filename=_.csv; FILENAME*=UTF-8'zh'{quote('光.jdx')}",
        "é": "filename*=iso-8859-1''%E9.jdx",
        "Müller; 5%20": 'filename="Müller; 5%20.jdx"',
        "plain": "filename=plain.jdx; filename*=utf-8''%FF.csv",
    }
    parts = [
        (f"name={word('Größe')}; {options}", SPECTRUM % (b"", 5)) for options in names.values()
    ]
    options = codecs.BOM_UTF8 + json.dumps({"Größe": {}}).encode()
    dataset = ok(post_parts(embedded, [*parts, ("name=options", options)]), 201)
    block = ok(embedded.get(f"/v1/datasets/{dataset['id']}/blocks/Größe"))
    assert sorted(block["index"]) == sorted(names)
    assert block["data"] == [[5, 1]] * len(names)


def test_a_damaged_or_endless_form_is_refused(embedded):
    file = ("name=x; filename=a.csv", b"1")
    refused(post_parts(embedded, [file, file], end=b""), "closing boundary", status=400)
    refused(post_parts(embedded, [("filename=a.csv", b"")]), "no name", status=400)
    refused(post_parts(embedded, [("name=name", b"x" * 2**21)]), "1 MB", status=400)
    refused(post_parts(embedded, [file] * (MOST_FILES + 1)), "20000 files", "zip", status=400)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_with_a_byte_order_mark(embedded, encoding):
    def post(text):
        headers = {"Content-Type": "application/json"}
        return embedded.post("/v1/datasets", content=text.encode(encoding), headers=headers)

    assert ok(post('{"name": "Łódź", "blocks": {"x": {"data": [[1]]}}}'), 201)["name"] == "Łódź"
    options = ("o.json", '{"x": {}}'.encode(encoding))
    ok(embedded.post("/v1/datasets", files={"x": npy(np.eye(2)), "options": options}), 201)
    assert "NaN" not in refused(post('{"name": "financial", }'), "not valid JSON")["detail"]
    refused(post('{"blocks": {"x": {"data": [[NaN]]}}}'), "NaN", "null")


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_NOFILE"), reason="needs Linux's prlimit")
@pytest.mark.parametrize("service", ["embedded"], indirect=True)
def test_more_large_files_than_either_side_may_have_open(service, tmp_path):
    count = 40
    for i in range(count):
        (tmp_path / f"S{i:02}.jdx").write_bytes(SPECTRUM % (b"$$ %s\n" % (b"x" * 2**20), i))
    limits = {
        process: process.rlimit(resource.RLIMIT_NOFILE)
        for process in (psutil.Process(), psutil.Process(service.server.pid))
    }
    try:
        for process, (_, hard) in limits.items():
            process.rlimit(resource.RLIMIT_NOFILE, (process.num_fds() + count // 2, hard))
        with Client(service.url, retries=0) as client:
            dataset = client.upload({"x": tmp_path})
    finally:
        for process, limit in limits.items():
            process.rlimit(resource.RLIMIT_NOFILE, limit)
    block = ok(service.api.get(f"/v1/datasets/{dataset['id']}/blocks/x"))
    assert block["data"] == [[i, 1] for i in range(count)]


def test_a_generated_client_goes_from_upload_to_prediction(embedded, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_bytes(embedded.get("/openapi.json").content)
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    # It asks for an older httpx than ours, so it has an environment of its own.
    generate = [BIN / "uv", "tool", "run", "--python", sys.executable, GENERATOR, "generate"]
    options = "--path openapi.json --config config.json --meta none --output-path generated"
    done = subprocess.run(
        [*generate, *options.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Unable to process" not in done.stdout + done.stderr
    monkeypatch.syspath_prepend(tmp_path)
    package, models, types = (import_module(f"generated{m}") for m in ("", ".models", ".types"))

    def call(operation, *arguments, **options):
        return import_module(f"generated.api.{operation}").sync(
            *arguments, client=client, **options
        )

    blocks, form = frames(), models.UploadDatasetFilesBody(name="generated")
    for name, block in blocks.items():
        form[name] = types.File(block.to_csv().encode(), f"{name}.csv")
    with package.Client(str(embedded.base_url), httpx_args={"trust_env": False}) as client:
        dataset = call("datasets.upload_dataset", body=form)
        method = models.PlsSpec(type_="pls", n_components=3)
        spec = models.ModelSpec(dataset_id=dataset.id, response="y", method=method)
        job = call("jobs.get_job", call("models.fit_model", body=spec).id, wait=60)
        model = call("models.get_model", job.model_id)
        assert model.id in [listed.id for listed in call("models.list_models").items]
        samples = models.SamplesIn.from_dict({"blocks": {n: table(b) for n, b in blocks.items()}})
        answer = call("predictions.predict", model.id, body=samples)
    expected = embedded.values(embedded.fit(blocks), blocks)
    np.testing.assert_array_equal([[result.values["fat"]] for result in answer.results], expected)
