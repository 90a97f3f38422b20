#!/bin/sh
# Makes the seeds anew. They let the tests read every LLVM version's format with only one clang installed.
set -eu
cd "$(dirname "$0")/.."
seed() { # version, source, optimisation
    "clang-$1" --target=x86_64-linux-gnu -g "-$3" -w -c -emit-llvm -fdebug-compilation-dir=/src \
        "sample.$2" -o "seeds/$2-$1-$3.bc"
}
seed 14 c O2
seed 14 cpp O0
seed 16 c O0
seed 16 cpp O2
seed 19 c O2
seed 19 cpp O0
seed 22 c O0
seed 22 cpp O2
