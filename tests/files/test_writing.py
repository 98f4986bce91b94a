import numpy as np
import pytest
from image_files import by_pillow, exif_with, noise, opened, picture_of, profile, written
from PIL import Image, IptcImagePlugin

from haarcodec.errors import ImageError, OptionError
from haarcodec.files import output_format, read_picture, suffix_for, to_picture, write_picture
from haarcodec.files.formats import OUTPUTS
from haarcodec.picture import CHANNELS, Metadata, Picture, Text


def as_rgba(picture):
    pels = picture.pels / picture.maxval
    alpha = pels[:, :, -1] if picture.has_alpha else np.ones(pels.shape[:2])
    colour = pels[:, :, : picture.colour.shape[2]]
    return np.dstack((np.broadcast_to(colour, (*alpha.shape, max(3, colour.shape[2]))), alpha))


@pytest.mark.parametrize("maxval", [255, 65535])
@pytest.mark.parametrize("mode", CHANNELS)
@pytest.mark.parametrize("format", OUTPUTS)
def test_there_is_a_warning_exactly_when_something_is_lost(format, mode, maxval):
    picture = Picture(noise(CHANNELS[mode], maxval, 17, 19), mode, maxval)
    data, warnings = written(picture, format)
    before, after = as_rgba(picture), as_rgba(read_picture(data))
    tolerance = 0.1 if format in ("jpeg", "avif") and maxval == 255 else 0
    kept = before.shape == after.shape and np.abs(before - after).max() <= tolerance
    assert kept == (not warnings)


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 1), (2, 4)])
@pytest.mark.parametrize("format", OUTPUTS)
def test_tiny_pictures_keep_their_shape(format, shape):
    for channels, maxval in (1, 255), (3, 255), (1, 65535), (2, 65535):
        data, _ = written(to_picture(noise(channels, maxval, *shape)), format)
        assert read_picture(data).pels.shape[:2] == shape


def test_alpha_that_cannot_be_kept_is_put_on_white():
    pels = np.array([[[0, 10, 20, 0], [0, 10, 20, 255], [0, 55, 255, 51]]], np.uint8)
    data, (warning,) = written(to_picture(pels), "bmp")
    assert np.asarray(opened(data)).tolist() == [[[255, 255, 255], [0, 10, 20], [204, 215, 255]]]
    assert "alpha" in warning and "white" in warning


def test_depth_is_rounded_not_clipped():
    data, (warning,) = written(
        to_picture(np.array([[0, 128, 129, 32896, 65535]], np.uint16)), "bmp"
    )
    assert np.asarray(opened(data)).tolist() == [[0, 0, 1, 128, 255]]
    assert "16 bits" in warning


def test_grey_is_luma():
    data, (warning,) = written(picture_of("RGB"), "pgm")
    assert np.array_equal(opened(data), Image.fromarray(noise(3)).convert("L"))
    assert "grey" in warning


def test_black_and_white_loses_nothing_as_pbm():
    assert written(to_picture(np.array([[0, 255]], np.uint8)), "pbm") == (b"P4\n2 1\n\x80", [])


@pytest.mark.parametrize("icc", [None, profile(b"CMYK")])
@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk_is_never_a_negative(format, icc):
    cyan = Image.new("CMYK", (8, 8), (255, 0, 0, 0))
    picture = read_picture(by_pillow(cyan, format, icc_profile=icc))
    assert np.array_equal(picture.pels, cyan)
    again, warnings = written(picture, format)
    assert np.array_equal(opened(again), cyan)
    assert (opened(again).info.get("icc_profile"), warnings) == (icc, [])
    data, (warning,) = written(picture, "png")
    assert opened(data).getpixel((0, 0)) == (0, 255, 255)
    assert "icc_profile" not in opened(data).info
    assert "CMYK" in warning


@pytest.mark.parametrize("format", ["png", "jpeg", "tiff", "webp", "avif"])
def test_metadata_goes_where_the_format_has_a_place(format):
    tags = exif_with(1).tobytes()[6:]
    data, warnings = written(
        picture_of("RGB", icc=profile(), exif=tags, xmp=b"<x/>", dpi=(300, 150)), format
    )
    image = opened(data)
    assert (image.info["icc_profile"], image.info["xmp"], warnings) == (profile(), b"<x/>", [])
    assert image.getexif()[271] == "Maker"
    assert image.getexif().get_ifd(34665)[36867] == "2020:01:02 03:04:05"
    assert image.getexif().get_ifd(34853) == {1: "N"}
    if format not in ("webp", "avif"):
        assert image.info["dpi"] == pytest.approx((300, 150), abs=0.02)
    for picture in read_picture(data), to_picture(opened(data)):
        assert (picture.metadata.icc, picture.metadata.xmp) == (profile(), b"<x/>")
        again = opened(written(picture, "jpeg")[0]).getexif()
        assert again.get_ifd(34665)[36867] == "2020:01:02 03:04:05"


@pytest.mark.parametrize("format", ["jpeg", "tiff"])
def test_captions_are_kept(format):
    records = b"\x1c\2\x78\0\4cats"
    data, _ = written(picture_of("RGB", iptc=records), format)
    assert IptcImagePlugin.getiptcinfo(opened(data)) == {(2, 120): b"cats"}
    assert read_picture(data).metadata.iptc == records


def test_a_jpeg_comment_is_text():
    picture = read_picture(by_pillow(noise(3), "JPEG", comment="café"))
    assert picture.metadata.text == (Text("Comment", "café"),)
    assert opened(written(picture, "jpeg")[0]).info["comment"] == "café".encode()
    assert opened(written(picture, "png")[0]).text == {"Comment": "café"}


@pytest.mark.parametrize(
    ("mode", "metadata", "format", "name"),
    [
        ("RGB", Metadata(icc=profile()), "ppm", "ICC"),
        ("L", Metadata(icc=profile(b"GRAY")), "webp", "ICC"),
        ("RGB", Metadata(cicp=b"\x09\x10\0\1"), "tiff", "cICP"),
        ("RGB", Metadata(xmp=bytes(65505)), "jpeg", "xmp"),
        ("RGB", Metadata(exif=bytes(65528)), "jpeg", "exif"),
    ],
)
def test_metadata_that_does_not_fit_is_left_out_with_a_warning(mode, metadata, format, name):
    data, (warning,) = written(Picture(noise(CHANNELS[mode]), mode, 255, metadata), format)
    assert name in warning
    assert read_picture(data).metadata == Metadata()


def test_a_picture_too_large_for_the_format_is_refused():
    with pytest.raises(ImageError, match="16,383"):
        written(to_picture(np.zeros((1, 16384), np.uint8)), "webp")


@pytest.mark.parametrize("format", OUTPUTS)
def test_a_failure_of_the_stream_reaches_the_caller_as_it_is(format):
    class Closed:
        def write(self, data):
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        write_picture(picture_of("RGB"), Closed(), format)


def test_the_format_is_the_one_named_or_the_suffix_or_png():
    assert output_format("a.png", "JPG") == output_format("a.b.JPEG", None) == "jpeg"
    assert output_format(None, None) == output_format("/dev/null", None) == "png"
    assert all(output_format("a" + suffix_for(format), None) == format for format in OUTPUTS)
    for path, format in ("a.eps", None), ("a.png", "pdf"):
        with pytest.raises(OptionError, match="choose from png"):
            output_format(path, format)
