"""The names that users' code and scripts rely on. More may be added, but none may go."""

import dataclasses
import inspect
import json

import click
import pytest
from click.testing import CliRunner
from commandline import pels_of, save_image

import haarcodec
from haarcodec import analysis
from haarcodec.cli import group
from haarcodec.encoding.options import Options

# Arguments before the star can be given by position, so their order is fixed too.
FUNCTIONS = {
    (haarcodec, "encode"): "image preset * measure frame stack strict options",
    (haarcodec, "decode"): "data reduce region * frame partial max_pixels threads",
    (haarcodec, "info"): "data * partial frame",
    (analysis, "compare"): "first second *",
    (analysis, "design_quantiser"): "pdf design size * multiplier",
    (analysis, "file_stats"): "data * max_pixels",
    (analysis, "laplacian_rd"): "lambda_ * steps rate distortion samples seed",
    (analysis, "rd"): "image * presets quantisers peers steps progress options",
    (analysis, "stats"): "image * offset options",
    (analysis, "train_codebook"): "images size * transform levels colour",
}
RECORDS = {
    "Info": "version width height channels mode bit_depth maxval bytes bpp lossless psnr rms step "
    "transform levels quantiser coder colour metadata filter parts dtype frames uniform max_error",
    "Comparison": "mse rms psnr max_error alpha_max_error maxval warnings",
    "Curve": "codec points",
    "Design": "levels boundaries probabilities mse snr_db entropy step full_scale multiplier pdf",
    "FileStats": "bytes bpp planes header_bits table_bits metadata_bits subbands",
    "ModelPoint": "step rate high_rate distortion simulated_rate simulated_distortion",
    "Point": "setting bytes bpp psnr",
    "Stats": "step offset transform levels quantiser planes pixels total by_levels subbands",
    "SubbandBits": "plane level band bits",
    "SubbandStats": "plane level band pels step energy energy_percent x0 x0_mean_abs entropy "
    "laplacian_entropy laplacian_entropy_mean_abs huffman rlc_entropy rlc_huffman",
    "Totals": "entropy huffman rlc_entropy rlc_huffman rms",
}
ERRORS = {
    "HaarcodecError": Exception,
    "FormatError": haarcodec.HaarcodecError,
    "ImageError": haarcodec.HaarcodecError,
    "LimitError": haarcodec.HaarcodecError,
    "OptionError": haarcodec.HaarcodecError,
    "TargetError": haarcodec.HaarcodecError,
    "UnsupportedError": haarcodec.FormatError,
}
KEYWORDS = (
    "preset step quality psnr bpp size lossless transform levels quantiser deadzone codebook_size "
    "codebook coder colour chroma tune threads strip filter content fill_hidden max_error "
    "fixed_bins"
)
CHOICES = {
    "preset": "fast small best textbook",
    "transform": "auto haar lifted",
    "quantiser": "uniform deadzone trellis lloyd-max midrise mu-law a-law",
    "coder": "huffman rlc-huffman run-level arithmetic learned",
    "colour": "auto rgb ycbcr opponent",
    "tune": "psnr visual",
    "filter": "none infill learned",
    "content": "auto photo graphic",
}

COMMON = "--json -q --quiet --max-pixels"
ONE_IMAGE = f"{COMMON} --frame -n --no-clobber"
TRANSFORM = "--transform --levels --colour --color"
METHODS = f"{TRANSFORM} --preset --quantiser --quantizer --deadzone --chroma --tune"
STAGES = f"{METHODS} --step --quality --codebook --codebook-size"
ENCODING = f"{STAGES} --psnr --bpp --size --lossless --coder --strip --threads --frame -f --force"
ENCODING += " --filter --content --fill-hidden --max-error --strict --preserve --skip-if-larger"
FLAGS = {
    "": "--version",
    "encode": f"{ONE_IMAGE} {ENCODING} -o --output",
    "decode": f"{COMMON} --format --reference --reduce --region --partial --threads "
    "-n --no-clobber -f --force -o --output --frame --strict --preserve",
    "info": f"{COMMON} --verify --threads",
    "stats": f"{ONE_IMAGE} {STAGES} --offset --mosaic --histograms --bars --side-by-side --csv "
    "--indices --codes",
    "compare": f"{ONE_IMAGE} --diff --no-scale",
    "rd": f"{ONE_IMAGE} {METHODS} --peers --steps --coder --threads --laplacian --lambda --rate "
    "--distortion --samples --seed --plot --csv",
    "quantiser": f"{ONE_IMAGE} {TRANSFORM} --pdf --design --size --multiplier -o --output "
    "--plot --csv",
    "quantizer": "--pdf",
    "batch encode": f"{COMMON} {ENCODING} --scheduler",
    "batch decode": f"{COMMON} --format --threads -f --force --scheduler "
    "--frame --partial --strict --preserve",
}

# For each command, the keys at each path into its JSON. A list stands for its first entry.
CODED = "input output width height channels bit_depth bytes bpp psnr rms dropped"
DESIGNED = "levels boundaries probabilities mse snr_db entropy"
BATCHED = "input output status input_bytes output_bytes error dropped"
JSON = {
    "encode images/a.png b.hc": {"": f"{CODED} step preset lossless"},
    "decode coded/a.hc b.png": {"": f"{CODED} psnr_source losses"},
    "info coded/a.hc": {"": f"input verified {RECORDS['Info']}", "parts": "channels method bytes"},
    "compare images/a.png coded/a.hc": {"": RECORDS["Comparison"]},
    "stats images/a.png": {
        "": RECORDS["Stats"],
        "pixels": RECORDS["Totals"],
        "total": RECORDS["Totals"],
        "subbands": RECORDS["SubbandStats"],
    },
    "stats coded/a.hc": {"": RECORDS["FileStats"], "subbands": RECORDS["SubbandBits"]},
    "rd images/a.png --steps 8": {"curves": RECORDS["Curve"], "curves points": RECORDS["Point"]},
    "rd --laplacian --steps 1": {"": "lambda samples", "points": RECORDS["ModelPoint"]},
    "quantiser --pdf gaussian --design uniform": {"": f"{DESIGNED} step"},
    "quantiser images/a.png -o codebook.txt": {"": DESIGNED},
    "batch encode images encoded": {"": BATCHED},
    "batch decode coded decoded": {"": BATCHED},
}


def assert_kept(promised, present):
    assert not set(promised.split()) - set(present)


def exported(module, name):
    assert name in module.__all__
    return getattr(module, name)


@pytest.mark.parametrize(("module", "name"), FUNCTIONS)
def test_functions_keep_their_arguments(module, name):
    parameters = inspect.signature(exported(module, name)).parameters
    positional, keywords = FUNCTIONS[module, name].split("*")
    in_order = [key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert in_order[: len(positional.split())] == positional.split()
    assert_kept(keywords, parameters)


@pytest.mark.parametrize("name", RECORDS)
def test_results_keep_their_fields(name):
    record = exported(haarcodec if name == "Info" else analysis, name)
    assert_kept(RECORDS[name], [field.name for field in dataclasses.fields(record)])


@pytest.mark.parametrize("name", ERRORS)
def test_errors_keep_their_bases(name):
    assert issubclass(exported(haarcodec, name), ERRORS[name])


def test_the_package_keeps_its_version_and_build():
    assert_kept("__version__ BUILD", dir(haarcodec))


def test_encoding_keeps_its_keywords():
    assert_kept(KEYWORDS, inspect.signature(Options).parameters)


@pytest.mark.parametrize("name", CHOICES)
def test_options_keep_their_choices(name):
    command = group.get_command(click.Context(group), "encode")
    (option,) = (each for each in command.params if f"--{name}" in each.opts)
    for choice in CHOICES[name].split():
        assert getattr(Options(**{name: option.type.convert(choice, option, None)}), name) == choice


@pytest.mark.parametrize("words", FLAGS)
def test_commands_keep_their_flags(words):
    command = group
    for word in words.split():
        command = command.get_command(click.Context(command), word)
    assert_kept(FLAGS[words], [flag for option in command.params for flag in option.opts])


@pytest.mark.parametrize("line", JSON)
def test_commands_keep_their_json_keys(line, tmp_path, monkeypatch):
    image = save_image(tmp_path / "images/a.png")
    (tmp_path / "coded").mkdir()
    (tmp_path / "coded/a.hc").write_bytes(haarcodec.encode(pels_of(image)))
    monkeypatch.chdir(tmp_path)
    report = json.loads(CliRunner().invoke(group, f"{line} --json", catch_exceptions=False).stdout)
    for path, keys in JSON[line].items():
        found = report
        for key in path.split():
            found = found[key][0] if isinstance(found[key], list) else found[key]
        assert_kept(keys, found)
