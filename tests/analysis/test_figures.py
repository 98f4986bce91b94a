import subprocess
import sys
from xml.etree import ElementTree

import pytest
from PIL import Image

from haarcodec.analysis import figures
from haarcodec.errors import HaarcodecError, OptionError


def titled(title):
    figure = figures.new()
    axes = figure.subplots()
    axes.semilogy([1, 10, 1000], label=title)
    axes.set_title(title)
    axes.legend()
    return figure


def test_the_suffix_chooses_the_format(tmp_path):
    figures.save(titled("a"), tmp_path / "a.PNG")
    figures.save(titled("a"), tmp_path / "a.svg")
    with Image.open(tmp_path / "a.PNG") as image:
        assert image.format == "PNG"
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_another_suffix_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(OptionError, match=r"\.png or \.svg"):
        figures.save(titled("a"), tmp_path / "a.jpg")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("title", [r"$\oops$.png", "a\x1b[2J\udcff.png", "写真.png", "--><b>.png"])
@pytest.mark.parametrize("format", figures.FORMATS)
def test_any_file_name_can_be_a_title(title, format):
    data = figures.render(titled(title), format)
    assert data.startswith(b"\x89PNG") if format == "png" else len(ElementTree.fromstring(data))


def test_the_powers_of_ten_on_an_axis_are_still_mathematics():
    figure = titled("$a$")
    figures.render(figure, "png")
    assert all(label.get_parse_math() for label in figure.axes[0].get_yticklabels())
    assert not figure.axes[0].title.get_parse_math()


@pytest.mark.parametrize("format", figures.FORMATS)
def test_a_figure_gives_the_same_bytes_each_time(format):
    assert figures.render(titled("a"), format) == figures.render(titled("a"), format)


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(HaarcodecError, match=r'pip install "\.\[plot\]"'):
        figures.check("a.png")


def test_measuring_does_not_import_matplotlib():
    code = "import sys, haarcodec.analysis; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
