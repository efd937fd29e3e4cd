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
  mv "tree/${packages[0]}" moved
  rm -r tree
}

mail() {
  printf '%s\n' "set location $PWD" "set number $((60 / scale))" "set transactions $((150 / scale))" run quit |
    postmark >/tmp/postmark 2>&1
  refused grep -i error /tmp/postmark
}

large_files() {
  cp /tmp/random large
  dd if=large iflag=direct bs=1M status=none | cmp - /tmp/random
  dd if=/tmp/random of=sparse bs=4k seek=$((3000 / scale)) count=3 oflag=sync status=none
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
  seq -f many/a-name-long-enough-for-a-listing-of-several-pages-%g $((120 / scale)) | xargs touch $'caf\xe9'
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

# What only NFSv4 carries. A server may lack extended attributes or ACLs, and the comparer then sees it refuse them.
version4() {
  head -c 300000 /tmp/random >file
  if setfattr -n user.colour -v blue file 2>/dev/null; then
    setfattr -n user.gone -v soon file
    setfattr -x user.gone file
    refused setfattr -x user.gone file
  fi
  mkdir shared
  if nfs4_setfacl -a A:fd:1001:rwaDx shared 2>/dev/null; then
    as 1001 touch shared/inherits
    nfs4_setfacl -a A:g:100:r file
  fi
  # Those of the first round were set before the comparer started.
  getfattr -d file ../../1/version4/file >/dev/null 2>&1 || true
  nfs4_getfacl -R . ../../1/version4 >/dev/null 2>&1 || true
  fallocate -l 1M grown
  fallocate --punch-hole -o 65536 -l 131072 file
  cp file copy
  # This is large enough for knfsd to finish the COPY after its reply.
  cp /tmp/random large && cp large large-copy
  cmp large-copy /tmp/random
  flock file sh -c '! flock -n file true && ! flock -n -s file true && cat file >/dev/null'
  sqlite3 database 'create table t(a); insert into t values (1); select * from t' >/dev/null
  # Another user's write recalls a delegation of the reader.
  chmod 666 copy
  exec 4<copy
  as 1001 sh -c 'echo more >>copy'
  cat <&4 >/dev/null
}

head -c 2500001 /dev/urandom >/tmp/random

echo 'ready to mount'
until [[ -s $share/mount ]]; do sleep 0.1; done
read -r export options <"$share/mount"
mount -t nfs -o "$options" "$export" /mnt
works=(archives mail large_files names users) scale=1 packages=(rpc xdr)
if [[ $options == *vers=4* ]]; then
  # Each file costs more calls here, so there are fewer.
  works+=(version4) scale=4 packages=(portmap xdr)
  # This file stays open and locked from before the comparer starts until after the failover.
  exec 3>>/mnt/held
  flock 3
fi
mkdir /tmp/tree
for package in "${packages[@]}"; do cp -r "$checkout/protocol/src/main/java/org/ftnfs/protocol/$package" /tmp/tree; done
tar -cf /tmp/tree.tar -C /tmp tree

for ((round = 1; round <= $(cat "$share/last-round" 2>/dev/null || echo 100); round++)); do
  workers=()
  for work in "${works[@]}"; do
    mkdir -p "/mnt/load/$round/$work"
    (cd "/mnt/load/$round/$work" && "$work") &
    workers+=($!)
  done
  for worker in "${workers[@]}"; do wait "$worker"; done
  if [[ $options == *vers=4* ]]; then
    echo "round $round" >&3
    sync /mnt/held
  fi
  # Makes the client ask the server again.
  echo 3 >/proc/sys/vm/drop_caches
  echo "round ended: $round (at $SECONDS s)"
done
# Reads back what the earlier rounds left, so that anything lost since then shows.
tar -cf - -C /mnt load | wc -c
echo 'load ended'
exec sleep infinity
