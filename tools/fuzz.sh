#!/bin/sh
# Fuzz the parser and the decoders under AddressSanitizer: tools/fuzz.sh PYTHON MINUTES
# Needs clang and its runtime (Debian: clang, libclang-rt-dev), and the extra `fuzz`.
# The corpus grows in out/fuzz/corpus, and an input that finds a fault is left in out/fuzz.
# Pass that input through `repaired` of tests/mutation.py to get the file that failed.
set -eu
python=$1
seconds=$((60 * $2))
command -v clang >/dev/null || { echo "make fuzz needs clang" >&2; exit 1; }

# A copy is built, so that no sanitised object file is left for an ordinary build to pick up.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -R haarcodec LICENSE README.md pyproject.toml setup.py "$copy"
rm -rf "$copy/haarcodec/compiled"
CC=clang LDSHARED="clang -shared" HAARCODEC_CFLAGS="-O1 -g -w -fsanitize=address,fuzzer-no-link" \
    "$python" -m pip install --quiet --disable-pip-version-check --no-deps --target "$copy/lib" "$copy"

mkdir -p out/fuzz/corpus
runtime=$("$python" -c "import atheris; print(atheris.path())")/asan_with_fuzzer.so
LD_PRELOAD=$runtime ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc PYTHONPATH=$copy/lib:tests \
    "$python" tools/fuzz.py out/fuzz/corpus -artifact_prefix=out/fuzz/ \
    -max_total_time="$seconds" -max_len=8192 -timeout=10 -malloc_limit_mb=512
