"""Runs one notebook in the real Deno kernel, and prints it with its outputs as JSON."""

import json
import os
import sys
import tempfile

import nbformat
from nbclient import NotebookClient

request = json.load(sys.stdin)
with tempfile.TemporaryDirectory() as home:
    # A kernel of our own, so that nothing is installed for the user and the Deno that called us is the one that runs.
    os.makedirs(f"{home}/kernels/deno")
    with open(f"{home}/kernels/deno/kernel.json", "w") as spec:
        argv = [request["deno"], "jupyter", "--kernel", "--conn", "{connection_file}"]
        json.dump({"argv": argv, "display_name": "Deno", "language": "typescript"}, spec)
    os.environ["JUPYTER_PATH"] = home
    notebook = nbformat.read(request["path"], as_version=4)
    resources = {"metadata": {"path": os.path.dirname(request["path"])}}
    NotebookClient(notebook, kernel_name="deno", timeout=300, record_timing=False, resources=resources).execute()
    notebook.metadata["kernelspec"] = {"name": "deno", "display_name": "Deno", "language": "typescript"}
print(json.dumps(json.loads(nbformat.writes(notebook))))
