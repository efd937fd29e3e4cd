#!/bin/bash
# Runs in the Linux guest for KerberosIT. The argument is the directory with the keytabs and etc/.
set -Eeuo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND"; dmesg | tail -n 5' ERR
lab=$1
flavors=(krb5 krb5i krb5p) versions=(3 4.2)

as() { setpriv --reuid "$1" --regid "$1" --init-groups "${@:2}"; }
refused() { if "$@" 2>/dev/null; then echo "allowed: $*"; return 1; fi; }

# attach EXPORT VERSION DIRECTORY [OPTION]
attach() {
  local options=vers=$2,actimeo=600${4:+,$4}
  [[ $2 != 3 ]] || options+=,port=2049,mountport=2049,mountproto=tcp,nolock
  mkdir -p "$3"
  mount -o "$options" "nfs.test:/$1" "$3"
}

cp "$lab"/etc/* /etc
cp "$lab/host.keytab" /etc/krb5.keytab
modprobe -a nfsv4 rpcsec_gss_krb5 cts cbc hmac
mkdir -p /run/rpc_pipefs
mount -t rpc_pipefs sunrpc /run/rpc_pipefs
rpc.gssd
for user in ann bob; do
  install -o "$user" "$lab/$user.keytab" /tmp
  as "$user" kinit -k -t "/tmp/$user.keytab" "$user"
done
head -c 1500000 /dev/urandom >/tmp/large

for flavor in "${flavors[@]}"; do
  for version in "${versions[@]}"; do
    at=/tmp/$flavor-$version
    attach "$flavor" "$version" "$at" "sec=$flavor"
    as ann sh -ec "umask 077; echo contents under $flavor >$at/ann-$version; cp /tmp/large $at/large-$version"
    as bob sh -ec "echo shared >$at/bob-$version"
    [[ $(as ann stat -c %U:%G "$at/ann-$version" "$at/bob-$version" | xargs) == 'ann:ann bob:bob' ]]
    as ann chgrp team30 "$at/ann-$version"
    [[ $(as ann cat "$at/bob-$version") == shared ]]
    refused as bob cat "$at/ann-$version"
    refused as ann rm -f "$at/bob-$version"
    # This user has no ticket.
    refused as daemon ls "$at"
    refused as daemon cat "$at/bob-$version"
  done
done

for version in "${versions[@]}"; do
  # A mount without sec= finds the export's flavor by itself.
  attach krb5i "$version" /tmp/found
  grep -q '/tmp/found .*sec=krb5i' /proc/mounts
  umount /tmp/found
  refused attach krb5p "$version" /tmp/weak sec=sys
  attach mixed "$version" /tmp/mixed sec=sys
  refused as ann touch /tmp/mixed/file
  umount /tmp/mixed
  attach mixed "$version" /tmp/mixed sec=krb5p
  as ann touch /tmp/mixed/file
  umount /tmp/mixed

  # A call has room for only 16 of ann's groups.
  attach groups "$version" /tmp/groups
  install -d -m 770 -g team30 "/tmp/groups/$version"
  as ann touch "/tmp/groups/$version/file"
  refused as bob touch "/tmp/groups/$version/file"
  umount /tmp/groups
  refused attach others "$version" /tmp/others
done

# With all else in the client's cache, each rmdir below is one call, which fails if it runs twice.
for flavor in "${flavors[@]}"; do
  for version in "${versions[@]}"; do as ann mkdir -p "/tmp/$flavor-$version/doomed-$version/d"; done
done
for flavor in "${flavors[@]}"; do
  for version in "${versions[@]}"; do as ann stat "/tmp/$flavor-$version/doomed-$version/d" >/dev/null; done
done
echo 'ready to lose replies'
until [[ -e $lab/go ]]; do sleep 0.1; done
removals=()
for flavor in "${flavors[@]}"; do
  for version in "${versions[@]}"; do
    as ann rmdir "/tmp/$flavor-$version/doomed-$version/d" && echo removed &
    removals+=($!)
  done
done
for removal in "${removals[@]}"; do wait "$removal"; done

echo 1 >/proc/sys/vm/drop_caches
for flavor in "${flavors[@]}"; do
  for version in "${versions[@]}"; do
    at=/tmp/$flavor-$version
    as ann cmp /tmp/large "$at/large-$version"
    as ann grep -q "under $flavor" "$at/ann-$version"
    as bob sh -ec "echo more >>$at/bob-$version"
  done
done
