#!/bin/sh
# Usage: run.sh OPENAPI_JSON URL. Needs Node.js 18 or later.
set -eu
npm install --no-audit --no-fund --no-package-lock >&2
npx openapi-typescript "$1" --default-non-nullable=false --output nullsteer.d.ts >&2
npx tsc --strict --module nodenext --target es2022 --skipLibCheck main.ts >&2
node main.js "$2"
