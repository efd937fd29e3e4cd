#!/usr/bin/env bash
# One of two clients, on NFSv3 and on 4.2, that share locks and a database until SIGNALS/stop exists. Each piece of work
# prints its name after each step, and any error ends the script.
#
#   failover-client.sh OWN_VERSION OTHER_VERSION SERVER SIGNALS
set -euo pipefail
own=$1 other=$2 server=$3 signals=$4

await() { until [[ -e $signals/$1 ]]; do sleep 0.1; done; }
sql() { sqlite3 -cmd '.timeout 80000' db "$1"; }

# A client that mends or reclaims its state sends one of these.
recoveries() { nfsstat -c -4 -l | grep -E 'exchange_id|create_session|reclaim_comp|test_stateid' || true; }

# shellcheck disable=SC2016  # Perl's variables
count() {
  perl -MFcntl -e '
    my ($signals, $own) = @ARGV;
    $| = 1;
    sysopen(my $file, "counter", O_RDWR | O_CREAT) or die "open: $!";
    sub set_lock { fcntl($file, F_SETLKW, my $range = pack("s s x4 q q l x4", $_[0], 0, 0, 0, 0)) or die "lock: $!" }
    sub now { open(my $uptime, "<", "/proc/uptime") or die; 1000 * <$uptime> }
    my $steps = 0;
    for (; !-e "$signals/stop"; $steps++) {
      my $start = now();
      set_lock(F_WRLCK);
      sysseek($file, 0, 0);
      defined(sysread($file, my $value, 20)) or die "read: $!";
      select(undef, undef, undef, 0.02);
      sysseek($file, 0, 0);
      syswrite($file, $value + 1) or die "write: $!";
      set_lock(F_UNLCK);
      printf "counted in %d ms\n", now() - $start;
      select(undef, undef, undef, 0.01);
    }
    close($file) or die "close: $!";
    open(my $total, ">", "$signals/steps-$own") or die "total: $!";
    print $total $steps;' "$signals" "$own"
}

# It runs in one process, because starting programs is slow in this guest and would pass for a stall.
# shellcheck disable=SC2016  # Perl's variables
write_under_own_lock() {
  perl -MIO::Handle -e '
    $| = 1;
    open(my $file, ">&=", 3) or die "open: $!";
    sub now { open(my $uptime, "<", "/proc/uptime") or die; 1000 * <$uptime> }
    until (-e "$ARGV[0]/stop") {
      my $start = now();
      syswrite($file, "x") && $file->sync or die "write: $!";
      printf "wrote in %d ms\n", now() - $start;
      select(undef, undef, undef, 0.02);
    }' "$signals"
}

insert() {
  local rows=0 status
  until [[ -e $signals/stop ]]; do
    sql "insert into log values ('$own', randomblob(3000))"
    rows=$((rows + 1))
    status=0
    flock -n -E 99 "held-by-$other" true || status=$?
    ((status == 99)) || { echo "the lock of the other client is gone: $status"; exit 1; }
    echo inserted
    sleep 0.1
  done
  [[ $(sql "select count(*) from log where who = '$own'") == "$rows" ]]
}

mount -o "vers=$own" "$server:/" /mnt
cd /mnt
sql 'create table if not exists log (who, what); create index if not exists by_who on log (who, what)'
exec 3>"held-by-$own"
flock 3
touch "$signals/holds-$own"
await "holds-$other"
before=$(recoveries)

count &
write_under_own_lock &
insert &
for _ in 1 2 3; do wait -n; done
touch "$signals/stopped-$own"
await "stopped-$other"

[[ $(cat counter) == $(($(cat "$signals/steps-$own") + $(cat "$signals/steps-$other"))) ]]
[[ $own == 3 || $before == *create_session* ]]
after=$(recoveries)
diff <(echo "$before") <(echo "$after")
echo "the counter is $(cat counter), and the database is $(sql 'pragma integrity_check')"
