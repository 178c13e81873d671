#!/usr/bin/env bash
# Succeeds if the node on this machine is ready. The runtime image has bash, but no curl.
set -eu
exec 3<>"/dev/tcp/127.0.0.1/${1:-8080}"
printf 'GET /health/ready HTTP/1.0\r\n\r\n' >&3
read -r _ status _ <&3
[ "$status" = 200 ]
