"""Instruments' TIFF files, to `.hc` and back, as tifffile reads them."""

import io

import numpy as np
import pytest
import tifffile
from measurements import ODD_FLOATS, TYPES, assert_same, field, volume
from pictures import noise, photograph
from PIL import Image

from haarcodec import ImageError, decode, encode, info
from haarcodec.container.pages import Pages
from haarcodec.encoding.options import Options
from haarcodec.files import tiff_writing
from haarcodec.files.restoring import FileDecoder
from haarcodec.files.storing import FileEncoder

HYPERSTACK = volume("uint16", 12, 9, 11).reshape(2, 3, 2, 9, 11)
BANDS = field("uint16", 9, 11, 6)
COLOUR_MAP = noise(3, 256, maxval=65535)
SPACING = {"axes": "TZCYX", "spacing": 0.35, "unit": "um", "finterval": 2.5}
IMAGEJ = {"imagej": True, "resolution": (1 / 0.13, 1 / 0.13), "metadata": SPACING}
OME = {"axes": "TZCYX", "PhysicalSizeX": 0.13, "PhysicalSizeZ": 0.35, "PhysicalSizeZUnit": "µm"}
GREY = {"photometric": "minisblack"}
GEO = [(33550, "d", 3, (30, 30, 0), True), (42113, "s", 0, "-32768", True)]
FILES = {
    **{name: (field(name), {}) for name in TYPES[2:]},
    "odd floats": (ODD_FLOATS.reshape(3, 3), GREY | {"byteorder": ">"}),
    "float colour": (field("float32", channels=4), {"photometric": "rgb"}),
    "signed, tiled": (field("int32"), {"tile": (16, 16), "compression": "lzw", "predictor": True}),
    "inverted": (field("int16"), {"photometric": "miniswhite"}),
    "turned": (field("int16"), {"extratags": [(274, "H", 1, 6, True)]}),
    "map": (field("int16"), {"extratags": GEO, "resolution": (7, 7), "resolutionunit": 3}),
    "bands": (BANDS, GREY | {"planarconfig": "contig"}),
    "two bands": (BANDS[..., :2], GREY | {"planarconfig": "contig", "extrasamples": [0]}),
    "planes": (BANDS.transpose(2, 0, 1), GREY | {"planarconfig": "separate"}),
    "colour and infrared": (BANDS[..., :4], {"photometric": "rgb", "extrasamples": [0]}),
    "pages": (volume(pages=5), GREY | {"metadata": None}),
    "shaped": (HYPERSTACK, GREY | {"metadata": {"axes": "TZCYX"}}),
    "shaped, big": (HYPERSTACK, GREY | {"bigtiff": True, "byteorder": ">"}),
    "shaped, truncated": (HYPERSTACK, GREY | {"truncate": True}),
    "colour planes": (noise(2, 3, 9, 11), {"photometric": "rgb", "planarconfig": "separate"}),
    "bilevel": (noise(5, 9, 11) > 99, {}),
    "ImageJ": (HYPERSTACK, IMAGEJ | {"metadata": SPACING | {"Labels": [*"abcdefghijkl"]}}),
    "ImageJ, truncated": (HYPERSTACK.astype("f4"), IMAGEJ | {"truncate": True, "byteorder": ">"}),
    "ImageJ, colour map": (HYPERSTACK.astype("u1"), IMAGEJ | {"colormap": COLOUR_MAP}),
    "OME": (HYPERSTACK, {"ome": True, "metadata": OME, "compression": "zlib"}),
}


def tiff(samples, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, **options)
    return file.getvalue()


def encoded(source, frame=None, **options):
    coder, file = FileEncoder(Options(**options or {"lossless": True}), frame), io.BytesIO()
    dropped = coder.encode(io.BytesIO(source), file).dropped
    return file.getvalue(), dropped


def decoded(data, format="tiff", **options):
    coder, file = FileDecoder(**options), io.BytesIO()
    dropped = coder.write(coder.decode(Pages(data)), file, format).dropped
    return file.getvalue(), dropped


def meaning(data):
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        return {
            "series": [(s.kind, s.shape, s.axes, s.asarray().tobytes()) for s in file.series],
            "types": [series.dtype for series in file.series],
            "ImageJ": file.imagej_metadata,
            "OME": file.ome_metadata,
            "resolution": page.resolution,
            "samples": (page.photometric, page.extrasamples, page.planarconfig),
            "tags": [
                np.array(page.tags.valueof(code)).tolist() for code in (274, 320, 33550, 42113)
            ],
        }


@pytest.mark.parametrize("name", FILES)
def test_a_file_comes_back_with_its_samples_shape_axes_and_spacing(name):
    samples, options = FILES[name]
    source = tiff(samples, **options)
    data, dropped = encoded(source)
    restored, lost = decoded(data)
    assert meaning(restored) == meaning(source)
    assert dropped == lost == []


def test_the_pages_of_an_array_stack_make_one_series():
    for stack in volume(), noise(3, 9, 11, 3), BANDS.reshape(3, 3, 11, 6):
        restored, _ = decoded(encode(stack, lossless=True, stack=True))
        assert_same(tifffile.imread(io.BytesIO(restored)), stack)


@pytest.mark.parametrize("most_bytes", [tiff_writing.MAX_BYTES, 2000], ids=["classic", "big"])
def test_pages_that_differ_keep_their_own_tags(monkeypatch, most_bytes):
    monkeypatch.setattr(tiff_writing, "MAX_BYTES", most_bytes)
    pages, exif = [field("float32", 9, 11), photograph(20, 30), field("int16", 5, 7)], Image.Exif()
    exif[315], exif[34665] = "Ada", {33434: 0.25}
    exif.endian = ">"
    photo = Image.fromarray(pages[1])
    photo.info["exif"] = exif.tobytes()
    restored, dropped = decoded(encode([pages[0], photo, pages[2]], lossless=True, stack=True))
    with tifffile.TiffFile(io.BytesIO(restored)) as file:
        assert (file.is_bigtiff, dropped) == (most_bytes == 2000, [])
        for page, expected in zip(file.pages, pages, strict=True):
            assert_same(page.asarray(), expected)
        assert file.pages[1].tags.valueof("Artist") == "Ada"
        assert file.pages[1].tags.valueof("ExifTag") == {"ExposureTime": 0.25}
    assert_same(decode(encoded(restored)[0], frame=2), pages[2])


@pytest.mark.parametrize("name", ["ImageJ", "ImageJ, truncated"])
def test_one_frame_leaves_the_series_behind_either_way(name):
    samples, options = FILES[name]
    source, pages = tiff(samples, **options), samples.reshape(-1, 9, 11)
    assert_same(decode(encoded(source, frame=7)[0]), pages[7])
    restored, dropped = decoded(encoded(source)[0], frame=0)
    assert_same(tifffile.imread(io.BytesIO(restored)), pages[0])
    assert (meaning(restored)["resolution"], dropped) == (meaning(source)["resolution"], [])


def test_parts_of_pages_name_the_axes_that_they_lose():
    restored, dropped = decoded(encoded(tiff(HYPERSTACK, **IMAGEJ))[0], region=(1, 2, 3, 4))
    assert_same(tifffile.imread(io.BytesIO(restored)), HYPERSTACK.reshape(-1, 9, 11)[:, 2:6, 1:4])
    assert dropped == ["the axes and spacing, which were those of whole pages"]


def test_strip_leaves_out_the_description_of_the_series():
    data, dropped = encoded(tiff(HYPERSTACK, ome=True, metadata=OME), lossless=True, strip=True)
    assert (meaning(decoded(data)[0])["OME"], dropped) == (None, [])


def test_a_lost_page_keeps_its_place_in_the_series():
    samples, options = FILES["colour planes"]
    data = bytearray(encoded(tiff(samples, **options))[0])
    data[Pages(data).start(1) + 12] ^= 1
    restored, dropped = decoded(data, partial=True)
    assert_same(tifffile.imread(io.BytesIO(restored)), samples * np.uint8([[[[1]]], [[[0]]]]))
    assert dropped == ["all of frame 1"]


def test_what_any_page_or_the_file_holds_besides_is_named_once():
    private = [(65000, "H", 1, 7, False)]
    source = tiff(volume(pages=5), **GREY, extratags=private) + b"more!"
    assert encoded(source)[1] == ["TIFF tag 65000", "5 bytes after the picture"]


@pytest.mark.parametrize("rate", [{"max_error": 9}, {"quality": 30}])
def test_alpha_among_bands_stays_exact(rate):
    extras = {"planarconfig": "contig", "extrasamples": [0, 0, 0, 0, 2]}
    found = decode(encoded(tiff(BANDS, **GREY, **extras), **rate)[0])
    assert [np.array_equal(found[..., n], BANDS[..., n]) for n in range(6)] == [False] * 5 + [True]


@pytest.mark.parametrize("dtype", ["float64", "float16", "int64", "uint64", "complex64"])
def test_other_types_are_refused_by_name(dtype):
    with pytest.raises(ImageError, match=f"^{dtype} samples are not supported"):
        encoded(tiff(np.zeros((4, 5), dtype)))


def test_a_cut_stack_is_refused():
    for options in GREY | {"truncate": True}, GREY:
        with pytest.raises(ImageError, match="truncated, damaged"):
            encoded(tiff(HYPERSTACK, **options)[:-250])


def test_only_tiff_takes_stacks_and_measurements():
    with pytest.raises(ImageError, match="PNG cannot hold 4 pages: write TIFF"):
        decoded(encode(volume("uint8"), stack=True), "png")
    with pytest.raises(ImageError, match="PNG cannot hold int16 samples: write TIFF"):
        decoded(encode(field("int16")), "png")
    with pytest.raises(ImageError, match="JPEG cannot hold 6 bands: write TIFF"):
        decoded(encode(BANDS), "jpeg")


def test_a_pil_image_gives_its_pages_and_its_own_types():
    with Image.open(io.BytesIO(tiff(volume(pages=5), **GREY))) as image:
        assert_same(decode(encode(image, lossless=True, stack=True)), volume(pages=5))
    for pels in field("float32"), field("int32"):
        assert info(encode(Image.fromarray(pels), lossless=True)).dtype == pels.dtype.name
        assert_same(decode(encode(Image.fromarray(pels), lossless=True)), pels)
