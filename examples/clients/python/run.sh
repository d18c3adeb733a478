#!/bin/sh
# Usage: run.sh OPENAPI_JSON URL. Needs: pip install openapi-python-client
set -eu
openapi-python-client generate --path "$1" --meta none --output-path nullsteer_client \
    --overwrite --fail-on-warning >&2
python main.py "$2"
