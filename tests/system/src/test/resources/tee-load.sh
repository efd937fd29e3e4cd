#!/bin/bash
# Runs in the Linux guest: concurrent programs that between them make every kind of call.
# The test steers it through the files "mount" and "last-round" in the shared directory.
set -euo pipefail
share=$1 checkout=$2

as() { setpriv --reuid "$1" --regid "$1" --groups 100 "${@:2}"; }
refused() { ! "$@" 2>/dev/null; }

archives() {
  tar -xf /tmp/tree.tar
  diff -r /tmp/tree tree
  ls -lR tree >/dev/null
  mv tree/rpc moved
  rm -r tree
}

mail() {
  printf '%s\n' "set location $PWD" 'set number 60' 'set transactions 150' run quit | postmark >/tmp/postmark 2>&1
  refused grep -i error /tmp/postmark
}

large_files() {
  cp /tmp/random large
  dd if=large iflag=direct bs=1M status=none | cmp - /tmp/random
  dd if=/tmp/random of=sparse bs=4k seek=3000 count=3 oflag=sync status=none
  truncate -s 70001 large
  cat large sparse >/dev/null
  # The comparer has to copy this one while it grows.
  dd if=/tmp/random of=../../journal bs=4k count=20 oflag=append,sync conv=notrunc status=none
}

names() {
  echo text >file
  flock file true
  ln file hard
  ln -s file soft
  mkfifo fifo
  mknod device c 4 7
  mkdir -p many full/inner empty
  touch many/a-name-long-enough-for-a-listing-of-several-pages-{1..120} $'caf\xe9'
  refused rmdir full
  refused mv -T empty full
  echo other >other
  mv other hard
  chown 7:8 file
  chmod 4750 file
  touch -d '2001-02-03 04:05:06.789' file
  stat -f . >/dev/null
  ls -l . many ../../1/names >/dev/null
}

users() {
  mkdir -m 2775 group
  chgrp 100 group
  mkdir -m 1777 sticky
  as 1001 sh -c 'umask 077; echo secret >sticky/own; mkdir group/sub; echo text >group/file; chmod 444 group/file'
  refused as 1002 cat sticky/own
  refused as 1002 rm -f sticky/own
  refused as 1002 chmod 777 group/file
  refused as 1002 touch denied
  as 1002 cat group/file >/dev/null
  as 1002 mv group/file group/taken
}

mkdir /tmp/tree
cp -r "$checkout"/protocol/src/main/java/org/ftnfs/protocol/{rpc,xdr} /tmp/tree
tar -cf /tmp/tree.tar -C /tmp tree
head -c 2500001 /dev/urandom >/tmp/random

echo 'ready to mount'
until [[ -s $share/mount ]]; do sleep 0.1; done
read -r export options <"$share/mount"
mount -t nfs -o "$options" "$export" /mnt

for ((round = 1; round <= $(cat "$share/last-round" 2>/dev/null || echo 100); round++)); do
  workers=()
  for work in archives mail large_files names users; do
    mkdir -p "/mnt/load/$round/$work"
    (cd "/mnt/load/$round/$work" && "$work") &
    workers+=($!)
  done
  for worker in "${workers[@]}"; do wait "$worker"; done
  # Makes the client ask the server again.
  echo 3 >/proc/sys/vm/drop_caches
  echo "round ended: $round (at $SECONDS s)"
done
# Reads back what the earlier rounds left, so that anything lost since then shows.
tar -cf - -C /mnt load | wc -c
echo 'load ended'
exec sleep infinity
