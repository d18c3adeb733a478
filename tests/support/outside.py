"""Third-party files, which are not in the repository. A test that lacks one is skipped."""

import lzma

import pytest

from tests.support.calls import ROOT

# Where each third-party file is published, by the start of its name.
PUBLISHED = {
    "arrays/pansy": "github.com/danielk333/pyant",
    "arrays/eiscat3d": "github.com/danielk333/pyant",
    "arrays/mwa": "github.com/RadioAstronomySoftwareGroup/pyuvsim",
    "arrays/hera": "github.com/HERA-Team/hera_sim",
    "arrays/acoular": "pypi.org/project/acoular",
    "elements/anonymous": "github.com/mrdvt92/perl-RF-Antenna-Planet-MSI-Format",
    "elements/bowtie": "doi.org/10.5281/zenodo.14412066",
    "elements/cst": "github.com/RFspin/AntennaPattern.jl",
    "elements/grasp": "github.com/Smithsonian/python-graspfile",
    "elements/hfss_report": "github.com/sebj101/CRESSignalStructure",
    "elements/nec": "github.com/schlatterbeck/plot-antenna",
    "elements/": "github.com/ansys/pyaedt",
    "hardware/": "github.com/mhmdaliali/phased_array_config",
    "lofar/": "github.com/lofar-astron/lofarimaging",
    "networks/": "github.com/ansys/pyaedt",
    "pyramic/": "doi.org/10.5281/zenodo.1209563",
    "recordings/": "github.com/ruxinzh/Deep_RSA_DOA",
}
NEC_RESULTS = "it holds what nec2c 1.3 (qsl.net/5b4az) computes for this test's wires"


def outside_file(name):
    """Return the path of a file in the folder beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        places = [place for start, place in PUBLISHED.items() if name.startswith(start)]
        source = NEC_RESULTS if name.startswith("nec/") else f"it is published at {places[0]}"
        pytest.skip(f"{path.name} is not here; {source}")
    return path


def published(name):
    """Return its bytes, unpacked."""
    path = outside_file(name)
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
