#!/usr/bin/env bash
# One of two clients that contend for locks. The test steers them with files in SIGNALS.
#
#   lock-client.sh holder|waiter SERVER SIGNALS
set -euo pipefail
role=$1 server=$2 signals=$3

await() { until [[ -e $signals/$1 ]]; do sleep 0.1; done; }

# with_range wait|try COMMAND...: runs the command under an fcntl lock on ten bytes.
with_range() {
  # shellcheck disable=SC2016  # Perl's variables
  perl -MFcntl -e 'my $how = shift eq "wait" ? F_SETLKW : F_SETLK;
    open(my $file, "+>>", "ranges") or die $!;
    fcntl($file, $how, my $range = pack("s s x4 q q l x4", F_WRLCK, 0, 100, 10, 0)) or exit 1;
    exit(system(@ARGV) != 0)' "$@"
}

insert_until() {
  until [[ -e $signals/$1 ]]; do
    sqlite3 -cmd '.timeout 80000' db "insert into log values ('$role', randomblob(3000))"
    rows=$((rows + 1))
    ((rows != 3)) || echo inserting
    sleep 0.05
  done
}

insert_through_takeover() {
  rows=0
  insert_until taken-over
  rows=$((rows + 3))
  for _ in 1 2 3; do sqlite3 -cmd '.timeout 80000' db "insert into log values ('$role', 'after')"; done
  [[ $(sqlite3 -cmd '.timeout 80000' db "select count(*) from log where who = '$role'") == "$rows" ]]
}

holder() {
  sqlite3 db 'create table log (who, what); create index by_who on log (who, what)'
  exec 3>whole
  flock 3
  with_range wait sh -c "touch '$signals/held'; until [ -e '$signals/release' ]; do sleep 0.1; done" 3>&- &
  insert_through_takeover 3>&-
  touch "$signals/inserted"
  await release
  exec 3>&-
  wait $!
}

waiter() {
  await held
  flock whole test -e "$signals/release" &
  local whole=$!
  with_range wait test -e "$signals/release" &
  local range=$!
  insert_through_takeover
  if flock -n whole true || with_range try true; then
    echo 'the takeover freed a lock'
    exit 1
  fi
  await inserted
  touch "$signals/release"
  SECONDS=0
  wait "$whole"
  wait "$range"
  echo "got both locks after $SECONDS s; the database is $(sqlite3 db 'pragma integrity_check')"

  exec 3>whole
  flock 3
  echo 'holding again'
  await reboot
  sm-notify -f -d
  sleep infinity
}

mount -o vers=3 "$server:/" /mnt
cd /mnt
"$role"
