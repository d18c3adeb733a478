#!/bin/sh
# Usage: run.sh OPENAPI_JSON URL. Needs: pip install openapi-generator-cli, Java to run it, g++,
# and Debian's libcpprest-dev.
set -eu
openapi-generator-cli generate -i "$1" -g cpp-restsdk -o generated >&2
# One translation unit builds many times faster than a file for each model.
find generated/src main.cpp -name '*.cpp' -printf '#include "%p"\n' > unity.cpp
g++ -std=c++17 -w -I generated/include unity.cpp -o main -lcpprest -lssl -lcrypto -pthread >&2
./main "$2"
