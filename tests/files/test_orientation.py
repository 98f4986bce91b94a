import numpy as np
import pytest
from image_files import by_pillow, by_tifffile, exif_with, noise, opened, picture_of, written
from PIL import Image, ImageOps

from haarcodec.files import read_picture, to_picture
from haarcodec.files.orientation import upright


def shown(data):
    return np.asarray(ImageOps.exif_transpose(opened(data)))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PNG", "WEBP", "AVIF"])
def test_a_picture_is_turned_once(format, orientation):
    data = by_pillow(noise(3), format, exif=exif_with(orientation).tobytes())
    expected = shown(data)
    assert expected.shape[0] == (11 if orientation > 4 else 7)
    loaded = opened(data)
    loaded.load()
    images = opened(data), loaded, loaded.copy(), ImageOps.exif_transpose(opened(data))
    for picture in read_picture(data), *map(to_picture, images):
        assert np.array_equal(picture.pels, expected)
        for output in "png", "tiff", "webp":
            assert np.array_equal(shown(written(picture, output)[0]), expected)


@pytest.mark.parametrize("channels", [1, 3])
def test_a_deep_tiff_is_turned_once(channels):
    pels = noise(channels, 65535)
    data = by_tifffile(pels.squeeze(), extratags=[(274, "H", 1, 6)])
    for picture in read_picture(data), to_picture(opened(data)):
        assert np.array_equal(picture.pels, np.rot90(pels, -1))


def test_a_measurement_stays_as_stored_though_its_xmp_repeats_the_orientation():
    samples, xmp = noise(1)[:, :, 0].astype(np.float32), b'<x tiff:Orientation="6"/>'
    data = by_tifffile(samples, extratags=[(274, "H", 1, 6), (700, 1, len(xmp), xmp)])
    for read, source in (read_picture, data), (to_picture, opened(data)):
        assert np.array_equal(read(source, frame=0, measurements=True).array, samples)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1)])
@pytest.mark.parametrize("channels", [1, 3])
def test_a_thin_picture_turns(shape, channels):
    pels = noise(channels, 255, *shape)
    assert np.array_equal(upright(to_picture(pels), 8).pels, np.rot90(pels))


@pytest.mark.parametrize(
    "xmp", [b'<x tiff:Orientation="6"/>', b"<tiff:Orientation>6</tiff:Orientation>"]
)
def test_xmp_turns_a_picture_only_where_exif_is_silent(xmp):
    alone = upright(picture_of("RGB", xmp=xmp))
    overruled = upright(picture_of("RGB", xmp=xmp, exif=exif_with(1).tobytes()[6:]))
    assert np.array_equal(alone.pels, np.rot90(noise(3), -1))
    assert np.array_equal(overruled.pels, noise(3))
    assert alone.metadata.xmp == overruled.metadata.xmp == xmp.replace(b"6", b"1")


@pytest.mark.parametrize("endian", "<>")
def test_sizes_and_resolutions_turn_with_the_picture(endian):
    metadata = upright(
        picture_of("L", dpi=(100, 200), exif=exif_with(6, endian).tobytes()[6:])
    ).metadata
    tags = Image.Exif()
    tags.load(metadata.exif)
    assert (metadata.dpi, tags[274], tags[271]) == ((200, 100), 1, "Maker")
    assert tags.get_ifd(34665) == {36867: "2020:01:02 03:04:05", 40962: 7, 40963: 11}


def test_exif_that_is_cut_anywhere_does_no_harm():
    tags = exif_with(3).tobytes()[6:]
    for length in range(1, len(tags)):
        picture = upright(picture_of("L", exif=tags[:length]))
        assert len(picture.metadata.exif) == length
        assert np.array_equal(upright(picture).pels, picture.pels)
