import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

from tests.support import ROOT


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_the_wheel_is_whole_and_runs_outside_the_checkout(tmp_path):
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "tests")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)
    # From the source distribution, so that this is whole too.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", source)
    (wheel,) = Path("dist").glob("*.whl")
    expected = {
        Path("sap" if folder == "instances" else "", path.relative_to(source)).as_posix()
        for folder in ("sap", "sap_fast", "instances")
        for path in (source / folder).rglob("*.*")
    }
    assert expected - set(zipfile.ZipFile(wheel).namelist()) == set()

    venv.create("fresh")
    python = tmp_path / "fresh/bin/python"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    # The dependencies are borrowed. A path in a .pth file leaves the editable install behind.
    (packages,) = Path("fresh").glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    env = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "SAP_DATA")
    }
    assert "fresh" in run(python, "-c", "import sap; print(sap.__file__)", env=env)
    assert "Status: optimal" in run("fresh/bin/sap", "solve", "town", env=env)
