#!/bin/sh
# Runs a command on a copy of the checkout inside another Debian, which is built in .build/ the first
# time; delete its folder to get newer packages. Needs root. Usage: debian.sh 13 | unstable COMMAND
set -eu
cd "$(dirname "$0")/.."
case ${1:-} in
    13) suite=trixie folder=debian13 ;;
    unstable) suite=sid folder=debian-unstable ;;
    *) echo "Usage: debian.sh 13 | unstable COMMAND" >&2; exit 2 ;;
esac
root=$(realpath -m ".build/$folder")  # checkouts may share one folder through links

if [ -z "${BANDSMITH_UNSHARED:-}" ]; then
    sh scripts/setup.sh debootstrap
    as_root=""
    [ "$(id -u)" -eq 0 ] || as_root="sudo -E"
    # Mounts and processes live in namespaces of their own, so none outlasts this command.
    # A second run waits, since it would replace the copy under the first.
    exec $as_root env BANDSMITH_UNSHARED=1 PATH="$PATH:/usr/sbin:/sbin" flock "$root.lock" \
        unshare --mount --pid --fork --kill-child --mount-proc sh scripts/debian.sh "$@"
fi
shift

if [ ! -e "$root/bootstrapped" ]; then
    # The mirror that this machine uses; without one, debootstrap takes its default.
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | grep '^http' | head -n 1)
    echo "Building Debian $suite in $root"
    rm -rf --one-file-system "$root"
    mkdir -p "$root"
    # debootstrap cannot take a path with spaces, so it gets the folder under another name.
    mount --bind "$root" /mnt
    debootstrap --variant=minbase --include=ca-certificates,make "$suite" /mnt $mirror \
        >.build/debootstrap.log || { tail .build/debootstrap.log; exit 1; }
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"  # packages start no service
    chmod +x "$root/usr/sbin/policy-rc.d"
    touch "$root/bootstrapped"
fi

# Inside, apt and pip reach the network as they do outside.
for file in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -f "$file" ] || cp --remove-destination "$file" "$root$file"
done
apt-config dump | grep -iE "^Acquire::(https?::Proxy|Check-)" >"$root/etc/apt/apt.conf.d/50outside" || true

copy=$root/src/bandsmith
mkdir -p "$copy" "$root/src/shared/data"
find "$copy" -mindepth 1 -maxdepth 1 ! -name .build -exec rm -rf {} +
tar -c --exclude=./.build --exclude=./.git --exclude=./dist --exclude=./demo-output --exclude=__pycache__ . |
    tar -x -C "$copy" --no-same-owner

data=${BANDSMITH_DATA:-../shared/data}
[ ! -d "$data" ] || mount --bind -o ro "$data" "$root/src/shared/data"
mount --rbind /dev "$root/dev"
mount -t proc proc "$root/proc"
exec chroot "$root" env -u BANDSMITH_DATA -u MAKEFLAGS -u TMPDIR -u PYTHONPATH -C /src/bandsmith \
    HOME=/root LC_ALL=C.UTF-8 PATH=/usr/sbin:/usr/bin "$@"
