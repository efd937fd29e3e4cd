#!/usr/bin/env bash
# acl-tree.sh make DIR [acls] [xattrs]  makes a small tree with the ACLs or attributes that a copy tends to lose; as root
# acl-tree.sh describe DIR              prints all that a copy must keep
set -euo pipefail
export LC_ALL=C

odd=$'caf\xe9 new\nline'

make_files() {
  mkdir -p shared/inner only-default closed
  for name in plain masked mask-only many setgid "$odd" shared/old shared/inner/file; do echo "$name" >"$name"; done
  ln masked shared/second-name
  ln -s ../masked shared/link
  mkfifo fifo
  mknod device c 1 3
  chown 1001:2001 masked shared setgid
  chown 4000000000:4000000001 "$odd"
  chmod 3775 shared
  chmod 6755 setgid
  chmod 000 closed
}

add_acls() {
  setfacl -m u:1002:rwx,g:2002:rw,m::r masked
  setfacl -m g::r,m::rwx mask-only
  setfacl -m "$(seq -s, -f 'u:%g:r' 3000 3300)" many
  setfacl -m u:4000000002:-,g:4000000003:x "$odd" setgid fifo device closed .
  setfacl -d -m u::rwx,g::-,o::- only-default
  # What was in the directory before must not come to inherit this in a copy.
  setfacl -m u:1002:rwx,g::rx,d:u:1002:rwx,d:g:2002:rx shared
  mkdir shared/heir
  echo heir >shared/heir/file
}

add_xattrs() {
  setfattr -n user.colour -v blue masked shared "$odd" .
  setfattr -n user.empty closed
  setfattr -n user.binary -v 0x00ff0a00 plain
  setfattr -n user.long -v "$(printf 'x%.0s' {1..2000})" shared/inner/file
}

if [[ $1 == make ]]; then
  mkdir "$2"
  cd "$2"
  make_files
  for part in "${@:3}"; do "add_$part"; done
  find . -exec touch -h -m -d '2001-02-03 04:05:06 UTC' {} +
else
  cd "$2"
  {
    find . -printf '%p type %y, mode %m, owner %U:%G, links %n, mtime %T@, target %l\n' | sort
    find . -type f -exec sha256sum {} + | sort
    find . ! -type l -print0 | sort -z | xargs -0 getfacl -n
    find . \( -type f -o -type d \) -print0 | sort -z | xargs -0 getfattr -d -e hex
  } | cat -v
fi
