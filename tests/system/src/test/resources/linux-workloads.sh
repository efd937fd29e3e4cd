#!/bin/bash
# Runs in the Linux guest: ordinary programs on a mount with these options, which must lead to this NFS version.
set -euo pipefail
source=$1 options=$2 version=$3 checkout=$4

step() { echo "$1 (at $SECONDS s)"; }
mount_it() { mount ${options:+-o "$options"} "$source" /mnt; }
# Empties the client's caches, so that what follows is read from the server.
remount() { cd / && umount /mnt && mount_it && cd /mnt; }

mount_it
grep -E " /mnt nfs4? .*vers=$version,rsize=1048576,wsize=1048576" /proc/mounts

step 'untar and diff'
mkdir /tmp/tree
(cd "$checkout" && tar -cf - pom.xml docs scripts protocol/src cli/src) | tar -xf - -C /tmp/tree
cd /tmp/tree
ln pom.xml hard-link
ln -s docs symbolic-link
head -c 3000001 /dev/urandom >random
truncate -s 5M sparse
tar -cSf /tmp/tree.tar -C /tmp tree
tar -xf /tmp/tree.tar -C /mnt
remount
diff -r --no-dereference /tmp/tree tree
tar -df /tmp/tree.tar

step git
export GIT_AUTHOR_NAME=test GIT_AUTHOR_EMAIL=test@localhost GIT_COMMITTER_NAME=test GIT_COMMITTER_EMAIL=test@localhost
export GIT_CONFIG_GLOBAL=/dev/null
(cd /tmp/tree && git init -q -b main && git add -A && git commit -q -m first)
git clone -q --no-hardlinks /tmp/tree clone
cd clone
git mv docs manual
echo more >>pom.xml
git commit -q -a -m second
git gc -q
remount
git -C clone fsck --full --strict
[[ -z $(git -C clone status --porcelain) && $(git -C clone rev-list --count HEAD) == 2 ]]

step postmark
mkdir mail
printf '%s\n' 'set location /mnt/mail' 'set number 500' 'set transactions 2000' run quit | postmark >/tmp/postmark 2>&1
cat /tmp/postmark
if grep -qi error /tmp/postmark; then exit 1; fi
rmdir mail

step 'remove everything'
rm -r tree clone
remount
[[ -z $(ls -A) ]]
cd / && umount /mnt
rm -r /tmp/tree /tmp/tree.tar
step 'all done'
