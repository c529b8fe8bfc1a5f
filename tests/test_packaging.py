import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.support.shared import ROOT


def test_the_wheel_holds_every_file_and_runs_the_main_job_from_another_folder(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
        archive.extractall(tmp_path / "site")
    sources = {
        path.relative_to(ROOT).as_posix()
        for package in ("ledger", "projections", "neb")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert sources <= packed

    script = (
        "import sys; sys.path.insert(0, 'site'); import neb.cli as c; print(c.__file__); c.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "--ledger", "neb.db", "run", ROOT / "examples" / "town"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.startswith(str(tmp_path / "site"))
    assert "closed 36 periods" in done.stdout
