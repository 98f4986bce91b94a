from haarcodec.cli.exhibits import as_csv, table


def test_a_text_cell_never_starts_a_formula_and_numbers_stay_numbers():
    row = {"a": "=1+1", "b": "-x", "c": "@y", "d": "Hi-Lo", "e": -1.5, "f": None}
    assert as_csv([row]) == "a,b,c,d,e,f\n'=1+1,'-x,'@y,Hi-Lo,-1.5,\n"


def test_labels_align_left_and_numbers_right():
    assert table([["name", "n"], [], ["a", "100"]]) == "name    n\n\na     100"
