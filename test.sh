#!/usr/bin/env bash
# Installs what the tests need, builds, and runs them all. Arguments go to "dotnet test", as in: ./test.sh --filter Saga
set -euo pipefail
cd "$(dirname "$0")"

# Each Debian package that the tests need, with a command that shows it is there.
missing=()
command -v npm >/dev/null || missing+=(npm)
command -v pgbouncer /usr/sbin/pgbouncer >/dev/null || missing+=(pgbouncer)
command -v pg_basebackup >/dev/null || missing+=(postgresql)
command -v faketime >/dev/null || missing+=(faketime)
command -v pkill >/dev/null || missing+=(procps)
[ -n "${LONGVIEW_CHROMIUM:-}" ] || command -v chromium chromium-browser google-chrome >/dev/null || missing+=(chromium)
[ -x /usr/lib/rabbitmq/bin/rabbitmq-server ] || command -v rabbitmq-server >/dev/null || missing+=(rabbitmq-server)

if [ ${#missing[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null; then
    echo "test.sh: install ${missing[*]}, then run this again." >&2
    exit 1
  fi
  as_root=()
  [ "$(id -u)" -eq 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi

npm ci --prefix examples/openfeature --ignore-scripts --silent
npm ci --prefix tests/node --ignore-scripts --silent
dotnet restore Platform.sln --locked-mode
dotnet build Platform.sln --configuration Release --no-restore --disable-build-servers
dotnet test Platform.sln --configuration Release --no-build -maxCpuCount:1 "$@"
