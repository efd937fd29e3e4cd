#!/usr/bin/env bash
# acl-client.sh HOST FILE  runs in the guest, whose /tmp/export is an ext4. It uses ACLs on HOST's volume, asks for a
#                          takeover, and checks them again once FILE exists.
set -euo pipefail
trap 'echo "line $LINENO has failed" >&2' ERR

tree=$(dirname -- "$0")/acl-tree.sh
here=/tmp/export/trees

mount_both() {
  mount -o vers=3 "$1:/" /mnt/3
  mount -o vers=4.2 "$1:/" /mnt/4
}
same() { diff <(bash "$tree" describe "$1") <(bash "$tree" describe "$2"); }
says() { diff <(xargs) <(echo "$1"); }
as() { setpriv --reuid "$1" --regid "$1" --clear-groups "${@:2}"; }
denied() { ! as "$@" 2>/dev/null; }

check() {
  same $here/acls /mnt/3/synced
  same $here/acls /mnt/3/copied
  same $here/xattrs /mnt/4/xattrs
  for mount in /mnt/3 /mnt/4; do
    for file in from-3 from-4; do
      as 1002 tee -a $mount/team/$file </dev/null
      denied 1003 cat $mount/team/$file
    done
    as 1003 cat $mount/team/by-aces
    denied 1002 cat $mount/team/by-aces
  done
}

mkdir -p $here /mnt/3 /mnt/4
mount_both "$1"
bash "$tree" make $here/acls acls
bash "$tree" make $here/xattrs xattrs
rsync -aAXH $here/acls/ /mnt/3/synced
rsync -aAXH $here/xattrs/ /mnt/4/xattrs
rsync -aAXH /mnt/3/synced/ $here/back
same $here/acls $here/back
cp -a $here/acls /mnt/3/copied

# A default ACL wins over the umask in both versions.
mkdir /mnt/3/team
setfacl -d -m u:1002:rw,o::- /mnt/3/team
(umask 077 && touch /mnt/3/team/from-3 /mnt/4/team/from-4 /mnt/3/private-3 /mnt/4/private-4)
stat -c %a /mnt/3/{team/from,private}-{3,4} | says '660 660 600 600'

touch /mnt/4/team/by-aces
nfs4_setfacl -s A::OWNER@:rwa,D::1002:r,A::EVERYONE@:r /mnt/4/team/by-aces
getfacl -cnp /mnt/3/team/by-aces | says 'user::rw- user:1002:--- group::r-- mask::r-- other::r--'
cp -a /mnt/4/team/by-aces /mnt/4/team/copy
nfs4_getfacl /mnt/4/team/by-aces | nfs4_setfacl -S - /mnt/4/team/copy
diff <(getfacl -cnp /mnt/3/team/by-aces) <(getfacl -cnp /mnt/3/team/copy)

umount /mnt/3 /mnt/4
echo kill the primary
until [[ -e $2 ]]; do sleep 0.1; done
# New mounts have nothing cached.
mount_both "$1"
check
echo 'all done'
