#!/bin/bash
# Runs in the Linux guest, which is both the old server and its clients. The test steers it by writing
# a call of one of these functions to the file "step-N" in the shared directory.
set -euo pipefail
export LC_ALL=C
share=$1 checkout=$2

make_tree() {
  cd /tmp/export
  rmdir lost+found
  chmod 777 .
  bash "$checkout/tests/system/src/test/resources/acl-tree.sh" make rights acls xattrs
  mkdir -p sparse deep/er/still
  head -c 3000001 /dev/urandom >deep/random
  dd if=deep/random of=sparse/middle bs=4k seek=5000 count=3 status=none
  dd if=deep/random of=sparse/middle bs=4k count=1 conv=notrunc status=none
  truncate -s 40M sparse/middle
  # This one can be copied and verified in time only by asking where its data is.
  dd if=deep/random of=sparse/huge bs=4k seek=100M count=1 status=none
  ln deep/random deep/er/still/same
  ln deep/random sparse/same
}

make_files() {
  python3 - "$1" <<'END'
import os, sys
for i in range(int(sys.argv[1])):
    directory = f"/tmp/export/many/{i // 100}"
    if i % 100 == 0:
        os.makedirs(directory)
    with open(f"{directory}/file-{i}", "wb") as file:
        file.write(os.urandom(1 + i * 37 % 8000))
END
}

write_until_stopped() {
  local version=$1 round
  mkdir "work-$version"
  cd "work-$version"
  for ((round = 1; ; round++)); do
    mkdir new
    echo "$round" | tee new/file >>journal
    ln new/file "link-$round"
    ln -s "link-$round" new/soft
    dd if=/dev/urandom of=../sparse/middle bs=4k seek=$((round % 50 * 100)) count=1 conv=notrunc status=none
    if [[ $version == 3 ]]; then
      setfacl -m "u:$((1000 + round)):rw" new/file journal
      setfacl -d -m g:2002:rx new
    else
      setfattr -n user.round -v "$round" new/file journal
      head -c 600000 /dev/zero | tr '\0' x >new/punched
      fallocate -p -o 4096 -l 500000 new/punched
    fi
    mv new "round-$round"
    rm -rf "round-$((round - 3))"
    ((round != 3)) || touch "/tmp/working-$version"
    [[ ! -e /tmp/stop ]] || break
    sleep 0.1
  done
}

# start_client VERSION SERVER:PATH PORT
start_client() {
  local options=vers=$1,port=$3
  [[ $1 != 3 ]] || options+=,tcp,nolock,mountport=$3
  mkdir -p "/tmp/client-$1"
  mount -t nfs -o "$options" "$2" "/tmp/client-$1"
  (cd "/tmp/client-$1" && write_until_stopped "$1") &
  clients+=($!)
  until [[ -e /tmp/working-$1 ]]; do kill -0 $! && sleep 0.1; done
}

stop_clients() {
  touch /tmp/stop
  for client in "${clients[@]}"; do wait "$client"; done
  umount /tmp/client-*
}

# describe DIR_WITH_ACLS DIR_WITH_XATTRS: Linux shows the first only over NFSv3, and the second only over 4.2.
describe() {
  cd "$1"
  find . -printf '%p type %y, mode %m, owner %U:%G, mtime %T@, target %l\n' | sort
  find . ! -type d -printf '%p has %n links and %s bytes\n' | sort
  find . ! -type d -printf '%p\0%i\0' | python3 -c '
import sys
fields = sys.stdin.buffer.read().split(b"\0")
names = {}
for path, inode in zip(fields[::2], fields[1::2]):
    names.setdefault(inode, []).append(path)
print(*sorted(sorted(each) for each in names.values() if len(each) > 1), sep="\n")'
  find . -type f ! -name huge -exec sha256sum {} + | sort
  tail -c 8192 sparse/huge | sha256sum
  find . ! -type l -print0 | sort -z | xargs -0 getfacl -n
  find sparse -type f -printf '%p %S\n' | awk '{ print $1, $2 < 0.1 ? "is sparse" : "is dense" }' | sort
  cd "$2"
  find . \( -type f -o -type d \) -print0 | sort -z | xargs -0 getfattr -d -e hex
}

describe_directory() { (describe "$1" "$1") | cat -v >"$share/$2"; }

# describe_server HOST PORT FILE
describe_server() {
  mkdir -p /tmp/new-3 /tmp/new-4
  mount -t nfs -o "vers=3,tcp,nolock,port=$2,mountport=$2" "$1:/" /tmp/new-3
  mount -t nfs -o "vers=4.2,port=$2" "$1:/" /tmp/new-4
  (describe /tmp/new-3 /tmp/new-4) | cat -v >"$share/$3"
}

export_empty_directory() {
  truncate -s 256M /tmp/back-disk
  mkfs.ext4 -q -b 4096 -E lazy_itable_init=1,lazy_journal_init=1 /tmp/back-disk
  mkdir /tmp/back
  mount -o loop,noinit_itable /tmp/back-disk /tmp/back
  exportfs -o rw,sync,no_root_squash,fsid=3 10.77.0.0/24:/tmp/back
}

export_child() {
  mount -t tmpfs tmpfs /tmp/export/sparse
  exportfs -o rw,sync,no_root_squash,fsid=4 10.77.0.0/24:/tmp/export/sparse
}

clients=()
for ((step = 1; ; step++)); do
  until [[ -s $share/step-$step ]]; do sleep 0.05; done
  read -ra call <"$share/step-$step"
  "${call[@]}"
  echo "step $step ended"
done
