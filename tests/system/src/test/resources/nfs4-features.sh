#!/bin/bash
# Runs in the Linux guest: what NFSv4 adds, through the programs that people use for it.
set -euo pipefail
server=$1

step() { echo "$1 (at $SECONDS s)"; }
fails() { if "$@" 2>/dev/null; then echo "this should have failed: $*" && exit 1; fi; }
# Empties the client's caches, so that what follows is read from the server.
remount() { cd / && umount /mnt && mount "$server:/files" /mnt && cd /mnt; }
used_kib() { du -k "$1" | cut -f1; }
# Prints where the data or the hole (3 or 4) that follows an offset starts.
seek() { perl -e 'open F, "<", shift or die; print 0 + sysseek(F, shift, shift)' "$@"; }
trap 'echo "line $LINENO failed"' ERR

step 'version 4.0 is refused'
fails mount -o vers=4.0 "$server:/files" /mnt

step 'the pseudo file system'
mount "$server:/files" /mnt
mount "$server:/" /media
[[ $(ls /media) == $'files\nshelf' && $(ls /media/shelf) == elsewhere ]]
fails mkdir /media/new

step 'a referral'
echo far >/media/shelf/elsewhere/note
grep ' /media/shelf/elsewhere nfs4 .*addr=10.77.0.4' /proc/mounts
umount -R /media
cd /mnt

step 'extended attributes'
touch tagged
setfattr -n user.colour -v blue tagged
setfattr -n user.gone -v soon tagged
setfattr -n user.large -v "$(printf '%060000d' 7)" .
setfattr -x user.gone tagged
fails setfattr -x user.gone tagged
remount
[[ $(getfattr -d tagged) == $'# file: tagged\nuser.colour="blue"' ]]
[[ $(getfattr --only-values -n user.large .) == $(printf '%060000d' 7) ]]

step 'fallocate and holes'
fallocate -l 3M grown
head -c 4M /dev/urandom >/tmp/original
cp /tmp/original punched
cp /tmp/original /tmp/punched
for file in punched /tmp/punched; do fallocate --punch-hole -o 1048000 -l 2000000 "$file"; done
remount
cmp grown <(head -c 3M /dev/zero)
cmp punched /tmp/punched
(($(used_kib punched) < 2200))
[[ $(seek punched 0 4) == 1048576 && $(seek punched 2000000 3) == 3047424 && $(seek punched 3047424 4) == 4194304 ]]

step 'clones and copies'
cp --reflink=always punched clone
echo changed | dd of=clone conv=notrunc status=none
# The system call copy_file_range has the number 326. Linux sends COPY if a range is not aligned for a clone.
perl -e 'open I, "<punched"; open O, ">copy"; sysseek(I, 1, 0); 1 while syscall(326, fileno I, 0, fileno O, 0, 1 << 30, 0) > 0'
remount
cmp punched /tmp/punched
cmp clone <(echo changed && tail -c +9 /tmp/punched)
cmp copy <(tail -c +2 /tmp/punched)

step autofs
mkdir /tmp/auto
echo '/tmp/auto /tmp/auto.map' >/tmp/auto.master
echo "files -fstype=nfs $server:/files" >/tmp/auto.map
modprobe autofs4
setsid -w automount /tmp/auto.master
cmp /tmp/auto/files/punched /tmp/punched
grep ' /tmp/auto/files nfs4 .*vers=4.2' /proc/mounts
step 'all done'
