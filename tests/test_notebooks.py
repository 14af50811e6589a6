"""The notebooks run from top to bottom in a real kernel. They share one, which saves its start-up."""

import os
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

FOLDER = Path(__file__).parent.parent / "notebooks"

pytestmark = pytest.mark.manual


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    scratch = str(tmp_path_factory.mktemp("notebooks"))
    settings = {"TMPDIR": scratch, "IPYTHONDIR": scratch, "LOKY_MAX_CPU_COUNT": "1"}
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(cwd=FOLDER, env=os.environ | settings | {"PLOTLY_RENDERER": "plotly_mimetype"})
    yield manager
    manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "store it without outputs"
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))

    client = NotebookClient(notebook, km=kernel, timeout=600, startup_timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert any("application/vnd.plotly.v1+json" in output.get("data", {}) for output in outputs)
