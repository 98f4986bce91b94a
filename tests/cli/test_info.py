from pathlib import Path

from commandline import fails, run


def test_info_gives_the_size_and_the_methods(coded):
    text = run("info", coded).out
    assert "48x32 RGB, 8-bit" in text and "deadzone" in text and "run-level" in text


def test_json_is_a_line_for_each_file(coded):
    first, second = run("info", coded, "-", "--json", input=coded.read_bytes()).json_lines
    assert second == first | {"input": "-"}
    assert (first["bytes"], first["verified"]) == (coded.stat().st_size, False)


def test_verify_goes_on_past_a_damaged_file_and_writes_nothing(coded):
    data = bytearray(coded.read_bytes())
    data[-10] ^= 1
    Path("damaged.hc").write_bytes(data)
    before = set(Path().iterdir())
    result = run("info", "--verify", "--json", "damaged.hc", "missing.hc", coded, status=1)
    assert [line.split(": ")[1] for line in result.err.splitlines()] == ["damaged.hc", "missing.hc"]
    assert (result.json["input"], result.json["verified"]) == ("coded.hc", True)
    assert set(Path().iterdir()) == before


def test_an_empty_file_is_refused(photo):
    Path("empty.hc").touch()
    assert "empty.hc: " in fails("info", "empty.hc")
