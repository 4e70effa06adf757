# SPDX-License-Identifier: GPL-3.0-or-later
"""An installation under a private prefix, used from outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command_tools import BUILD, ROOT, random_file

pytestmark = [pytest.mark.usefixtures("scratch"), pytest.mark.xdist_group("install")]


def call(*arguments, status=0, **variables):
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("PYTHONPATH", "GRC_BLOCKS_PATH")}
    done = subprocess.run(arguments, env={**environment, **variables}, text=True, timeout=600,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == status, done.stdout
    return done.stdout


@pytest.fixture
def prefix(scratch):
    # With a component named, the list of files leaves that of a real installation alone.
    call("cmake", "--install", BUILD, "--prefix", "a préfix", "--component", "Unspecified")
    shutil.move(BUILD / "install_manifest_Unspecified.txt", "install_manifest.txt")
    return scratch / "a préfix"


def test_the_command_runs_and_uninstalling_leaves_nothing(prefix):
    assert "identical" in call(prefix / "bin/dmtfft", "link", "--bytes", "9k")
    extension, = prefix.rglob("dmtfft_python*.so")
    assert str(prefix) in call("ldd", extension)
    call("cmake", "-P", ROOT / "cmake/Uninstall.cmake")
    assert [path for path in prefix.rglob("*") if path.is_file() or "dmtfft" in path.name] == []


def test_an_outside_project_finds_the_package(prefix):
    call("cmake", "-S", ROOT / "examples/outside_project", "-B", "b", "-G", "Ninja",
         f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "b")
    assert call("b/spectrum") == "transform: bin 17\nblock: bin 17\n"


def test_a_flowgraph_builds_as_cpp(prefix):
    site = next(prefix.rglob("dmtfft_python*.so")).parents[2]
    library = next(prefix.rglob("libgnuradio-dmtfft.so")).parent
    share = prefix / "share/gnuradio"
    call(sys.executable, shutil.which("grcc"), share / "examples/dmtfft/cpp_loopback.grc",
         PYTHONPATH=site, GRC_BLOCKS_PATH=share / "grc/blocks")
    call("cmake", "-S", "cpp_loopback", "-B", "b", "-G", "Ninja")
    call("cmake", "--build", "b", CPATH=prefix / "include", LIBRARY_PATH=library)
    data = random_file("send.bin", 100_001)
    call("b/cpp_loopback", LD_LIBRARY_PATH=library)
    assert Path("received.bin").read_bytes() == data


def test_the_wrong_python_is_explained(prefix):
    extension, = prefix.rglob("dmtfft_python*.so")
    extension.rename(extension.with_name("dmtfft_python.cpython-38-x86_64-linux-gnu.so"))
    assert "built for Python 3.8" in call(prefix / "bin/dmtfft", status=1)
