#!/bin/sh
# Writes .env for docker-compose.yml, with new random secrets. It never overwrites one.
set -eu

secret() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }
umask 077
set -o noclobber
cat >"$(dirname "$0")/../.env" <<END
POSTGRES_PASSWORD=$(secret)
RABBITMQ_PASSWORD=$(secret)
LONGVIEW_ADMIN_KEY=lv_$(secret)
END
echo "Wrote .env. The admin key is in it."
