#!/usr/bin/env bash
# awkward-tree.sh make DIR [N]  makes a tree with all that a copy tends to lose, and N small files (700); owners and
#                               devices only as root
# awkward-tree.sh describe DIR  prints all that a copy must keep, by find, stat and sha256sum
set -euo pipefail
export LC_ALL=C

make_tree() {
  mkdir -p plain/empty 'with space' $'caf\xe9' shared closed
  head -c 3000001 /dev/urandom >plain/large
  head -c 70000 /dev/urandom >$'caf\xe9/\xff\xfe not utf-8'
  echo hello >plain/small
  : >plain/nothing
  echo a >$'with space/new\nline'
  echo b >$'with space/\xc3\xa9'
  echo c >$'with space/e\xcc\x81'
  echo d >"with space/$(printf 'n%.0s' {1..255})"
  echo e >...
  for i in $(seq "$1"); do echo "$i" >"shared/file-$i"; done

  ln plain/small shared/second-name
  ln plain/small $'caf\xe9/third-name'
  ln -s ../plain/small shared/relative
  ln -s $'/no/\xe9//such/./file/' dangling
  ln -s "$(printf 'x%.0s' {1..4095})" longest
  ln -P dangling dangling-too
  mkfifo fifo
  ln fifo shared/fifo-too
  perl -MSocket -e 'socket(S, AF_UNIX, SOCK_STREAM, 0) && bind(S, pack_sockaddr_un("socket")) or die $!'

  truncate -s 3M plain/only-a-hole
  echo middle | dd of=plain/sparse bs=1 seek=1000000 status=none
  truncate -s 4M plain/sparse
  head -c 20000 /dev/zero >plain/zeros
  echo end | dd of=plain/huge bs=1 seek=$((5 << 30)) status=none

  # Deeper than PATH_MAX.
  (
    name=$(printf 'd%.0s' {1..200})
    for _ in {1..22}; do
      mkdir "$name"
      cd "$name"
    done
    echo deep >file
  )

  if ((EUID == 0)); then
    mknod character c 1 3
    mknod block b 259 70000
    chown -h 1234:5678 plain/large dangling shared
    chown 4000000000:4000000001 plain/zeros
    chmod 000 closed plain/nothing
  fi
  chmod 6755 plain/large
  chmod 3777 shared
  chmod 750 .
  touch -h -m -d '2001-02-03 04:05:06.123456789 UTC' plain/large dangling fifo shared .
  touch -m -d '1969-07-20 20:17:40.25 UTC' plain/small
  touch -m -d '2200-01-01 00:00:00.000000001 UTC' plain/sparse
  touch -a -d '1999-12-31 23:59:59.999999999 UTC' plain/huge
}

describe() {
  {
    find . -printf '%p type %y, mode %m, owner %U:%G, links %n, mtime %T@, target %l\n'
    find . -type f -printf '%p size %s\n'
    find . -type f -size -10M -execdir sha256sum {} +
    find . -samefile plain/small -printf '%p is plain/small\n'
    find . \( -type b -o -type c \) -exec stat -c '%n device %t:%T' {} +
    find plain/huge -printf '%p atime %A@\n'
    find plain -type f -size +1M -printf '%p %k\n' | awk '{ print $1, ($2 < 100 ? "is sparse" : "is dense") }'
    dd if=plain/huge iflag=noatime,skip_bytes skip=$((5 << 30)) status=none
  } | sort | cat -v
}

if [[ $1 == make ]]; then
  mkdir "$2"
  cd "$2"
  make_tree "${3:-700}"
else
  cd "$2"
  describe
fi
