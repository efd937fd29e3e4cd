#!/bin/bash
# Runs in the Linux guest, in turns with SnapshotGuestIT. Each turn ends by making a file in the shared directory.
set -euo pipefail
server=$1 port=$2 share=$3 checkout=$4 versions=$5
export LC_ALL=C

step() { echo "$1 (at $SECONDS s)"; }
awkward() { bash "$checkout/tests/system/src/test/resources/awkward-tree.sh" "$@"; }
# Mounts anew, so that nothing comes from the client's caches.
mount_at() {
  cd /
  if mountpoint -q /mnt; then umount /mnt; fi
  local options=proto=tcp,port=$1,vers=$2
  if [[ $2 == 3 ]]; then options+=,mountport=$1,mountproto=tcp,nolock; fi
  mount -t nfs -o "$options" "$server:/" /mnt
  cd /mnt
}
# Asks the test to do something, and prints its answer. A listing is used because the guest caches missing names.
ask() {
  touch "$share/$1.asked"
  until [[ $(ls "$share") == *"$1.done"* ]]; do sleep 0.1; done
  cat "$share/$1.done"
}
fails_with() {
  local words=$1 output
  shift
  if output=$("$@" 2>&1); then output="it succeeded"; fi
  [[ $output == *"$words"* ]] || { echo "$*: $output" && false; }
}
describe() {
  awkward describe "$1/tree"
  (cd "$1" && find project -printf '%p %y %m %U:%G %n %T@ %l\n' && find project -type f -exec sha256sum {} +) | sort
}
# The writer syncs each line and then names it, so at any one moment its files agree with each other.
write_on() {
  for ((i = 1; ; i++)); do
    [[ ! -e /tmp/stop ]] || break
    echo "$i" >>busy/log
    mv "busy/upto-$((i - 1))" "busy/upto-$i"
  done
}
check_moment() {
  local named=("$1"/busy/upto-*) lines
  lines=$(wc -l <"$1/busy/log")
  seq "$lines" | cmp - "$1/busy/log"
  ((${#named[@]} == 1 && lines > 0))
  [[ ${named[0]##*-} == "$lines" || ${named[0]##*-} == "$((lines - 1))" ]]
}
check_whole() {
  describe "$1" | diff /tmp/expected -
  check_moment "$1"
}

try_tools() {
  local old=project/.snapshot/s
  [[ $(ls -A . project) != *.snapshot* && $(ls project/.snapshot) == s ]]
  diff -r --no-dereference "$old" project
  # With the same inode numbers, diff would not look at all.
  fails_with differ diff -rq .snapshot/s/busy busy
  [[ $(find "$old/" -xdev | wc -l) == "$(find project | wc -l)" ]]
  [[ $(cd "$old/use" && /bin/pwd) == "/mnt/$old/use" ]]
  [[ -z $(rsync -aHni --delete "$old/" project/) ]]
  tar -cf /tmp/old.tar -C "$old" .
  tar -df /tmp/old.tar -C project
  cp -a "$old" copied
  rsync -aH "$old/" synced
  for copy in copied synced; do
    diff -r --no-dereference project "$copy"
    [[ $copy/README.md -ef $copy/hard-link ]]
  done
  echo mistake >copied/glossary.md
  cp "$old/glossary.md" copied/glossary.md
  cmp project/glossary.md copied/glossary.md
  rm -r copied synced
  fails_with 'Read-only file system' touch "$old/new"
  fails_with 'Read-only file system' rm -f "$old/README.md"
  # The reason differs with the version, since a client of NFSv3 refuses by itself after an ACCESS call.
  fails_with 'for writing' truncate -s 0 "$old/README.md"
  fails_with 'Permission denied' setpriv --reuid 1000 --regid 1000 --clear-groups cat "$old/private"
  setpriv --reuid 1000 --regid 1000 --clear-groups cmp "$old/README.md" project/README.md
}

step 'make the tree'
mount_at "$port" 3
awkward make tree 40
mkdir project busy
cp -r "$checkout"/docs/{README.md,glossary.md,use} project
ln project/README.md project/hard-link
ln -s use project/symbolic-link
(umask 077 && echo secret >project/private)
describe . >/tmp/expected
touch busy/upto-0
write_on &
until [[ -s busy/log ]]; do sleep 0.1; done
ask snapshot
touch /tmp/stop
wait $!
echo later >>busy/log

for version in $versions; do
  step "programs on a snapshot, with version $version"
  mount_at "$port" "$version"
  try_tools
done

step restic
export RESTIC_REPOSITORY=/tmp/restic RESTIC_PASSWORD=test RESTIC_CACHE_DIR=/tmp/restic-cache
restic -q init
(cd project/.snapshot/s && restic -q backup --ignore-inode .)
restic -q restore latest --target /tmp/from-restic
diff -r --no-dereference /tmp/from-restic project

step 'remove the tree, and lose the primary'
cp .snapshot/s/busy/log /tmp/log
rm -rf tree project busy
ask kill
[[ -z $(ls -A) ]]
mount_at "$port" 3
check_whole .snapshot/s
cmp /tmp/log .snapshot/s/busy/log

step 'restore the snapshot'
ask restore
mount_at "$port" 3
check_whole .
cmp /tmp/log busy/log

step 'restore a backup'
mount_at "$(ask backup)" 3
check_whole .
cmp /tmp/log busy/log

step 'promote the mirror'
mount_at "$(ask promote)" 3
check_whole .
touch writable
step 'all done'
