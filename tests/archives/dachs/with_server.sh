#!/usr/bin/env bash
# Runs a command while a real TAP server, DaCHS, listens on loopback at $MIXFAD_TEST_TAP.
# It installs Debian's packages if need be. Server and database live in a temporary folder.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

if ! command -v dachs >/dev/null || ! compgen -G '/usr/share/postgresql/*/extension/q3c.control' >/dev/null; then
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        python3-gavo postgresql postgresql-pgsphere postgresql-q3c >/dev/null
fi

free_port() {
    python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

folder=$(mktemp -d) database_port=$(free_port) port=$(free_port)
postgres=$(dirname "$(compgen -G '/usr/lib/postgresql/*/bin/initdb' | sort -V | tail -1)")
# PostgreSQL does not run as root.
as_owner=(env --chdir "$folder")
if ((EUID == 0)); then
    chown postgres "$folder"
    as_owner+=(setpriv --reuid postgres --regid postgres --init-groups)
fi
as_owner+=(env -u PYTHONPATH HOME="$folder" GAVOSETTINGS="$folder/gavo.rc")

finish() {
    local status=$?
    [[ -z ${server:-} ]] || { kill "$server" && wait "$server"; } || true
    "${as_owner[@]}" "$postgres/pg_ctl" -D db -m fast stop >/dev/null || true
    [[ -n ${is_up:-} ]] || tail -30 "$folder/log" >&2
    rm -rf "$folder"
    exit "$status"
}
trap finish EXIT

cat >"$folder/gavo.rc" <<SETTINGS
[general]
rootDir: $folder/dachs
group: $("${as_owner[@]}" id -gn)
[web]
bindAddress: 127.0.0.1
serverPort: $port
serverURL: http://127.0.0.1:$port
user:
[async]
defaultMAXREC: 20
hardMAXREC: 200
SETTINGS

echo "Starting DaCHS, which takes a minute." >&2
{
    "${as_owner[@]}" mkdir -p dachs/inputs/sky
    "${as_owner[@]}" tee dachs/inputs/sky/q.rd <"$here/q.rd" >/dev/null
    "${as_owner[@]}" "$postgres/initdb" -D db -U dachs -A trust -E UTF8 --locale C --no-sync
    "${as_owner[@]}" "$postgres/pg_ctl" -D db -w -l db/log start \
        -o "-h 127.0.0.1 -p $database_port -k $folder -F"
    "${as_owner[@]}" "$postgres/createdb" -h 127.0.0.1 -p "$database_port" -U dachs gavo
    "${as_owner[@]}" dachs init -d "host=127.0.0.1 port=$database_port user=dachs dbname=gavo"
    "${as_owner[@]}" dachs imp sky/q
    "${as_owner[@]}" dachs serve debug &
    server=$!
} >"$folder/log" 2>&1

for _ in $(seq 240); do
    (: </dev/tcp/127.0.0.1/"$port") 2>/dev/null && is_up=true && break
    sleep 0.5
done
[[ -n ${is_up:-} ]]
MIXFAD_TEST_TAP="http://127.0.0.1:$port/tap" "$@"
