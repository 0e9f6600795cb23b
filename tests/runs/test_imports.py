"""What a warm run spares itself, and that it is still there for whoever wants it."""

import subprocess
import sys

import mesa

USES_SPACE = """
from foible.runs.imports import importing
with importing():
    import mesa
by_attribute = mesa.experimental.continuous_space.ContinuousSpace
from mesa.experimental.continuous_space.continuous_space import ContinuousSpace
assert by_attribute is ContinuousSpace
print(ContinuousSpace([[0, 1], [0, 2]], random=mesa.Model().random).height)
import networkx
print(mesa.space.NetworkGrid(networkx.path_graph(4)).get_neighborhood(0, radius=2))
"""


def test_a_warm_run_imports_neither_numbas_compiler_nor_mesas_geometry(small, command, tmp_path):
    (tmp_path / "small.toml").write_text(small.to_toml())
    for _ in range(2):
        done = command("run", "small.toml", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and {"numba", "mesa"} <= imported
    assert "numba.np.linalg" not in imported, (
        "For a new Numba, raise compiling.NEWEST_CHECKED and test again."
    )
    assert not {"scipy.spatial", "networkx"} & imported or not mesa.__version__.startswith("3.3")


def test_the_parts_of_mesa_that_are_put_off_still_work():
    done = subprocess.run([sys.executable, "-c", USES_SPACE], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["2", "[1, 2]"], done.stderr
