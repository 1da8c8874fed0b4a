# Sourced after setup.sh by the scripts that test in another Debian release. Needs root.
# A tree is made once, from this machine's mirror, and kept for the next run.

# make_tree SUITE: sets $tree, and puts this checkout's files in its /checkout.
make_tree() {
    local suite=$1 mirror
    tree=${KRIGING_STUDIO_TREE:-/var/tmp/kriging-studio-$suite}
    install_packages debootstrap debian-archive-keyring git
    # debootstrap removes its own folder when it has finished.
    if [ ! -x "$tree/usr/bin/apt-get" ] || [ -d "$tree/debootstrap" ]; then
        # This machine's own mirror if it is Debian's; else debootstrap's default.
        as_root apt-get update -qq
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sort -u | head -n 1)
        if ! as_root debootstrap --variant=minbase "$suite" "$tree" ${mirror:+"$mirror"}; then
            echo "Debian $suite could not be installed in $tree. This machine's mirror may not serve it." >&2
            exit 1
        fi
    fi
    as_root cp /etc/resolv.conf /etc/hosts "$tree/etc/"
    # The tree uses this machine's mirror, so it takes this machine's rules on how old the mirror's index may be.
    apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date |
        as_root tee "$tree/etc/apt/apt.conf.d/50host" >/dev/null
    as_root rm -rf "$tree/checkout"
    as_root mkdir "$tree/checkout"
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -C "$root" --null --ignore-failed-read -T - -c | as_root tar -C "$tree/checkout" -x
}

# in_tree COMMAND...: runs it in /checkout. The mounts live in a namespace of their own, and go with it.
in_tree() {
    as_root unshare --mount --propagation private bash -c '
        mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" &&
        exec chroot "$0" env -i --chdir=/checkout HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 \
            KRIGING_STUDIO_VENV=/venv PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels "$@"' "$tree" "$@"
}

install_in_tree() {
    in_tree bash -ec 'source scripts/setup.sh; install_packages "$@"' install "$@"
}

# fetch_wheels REQUIREMENTS: for the tree's Python. They are fetched out here, so the tree needs no pip settings.
fetch_wheels() {
    local version wheels
    version=$(in_tree python3 -c 'import sysconfig; print(sysconfig.get_python_version())')
    wheels=$root/build/wheels-$version
    install_tools
    "$venv/bin/python" -m pip download --quiet --python-version "$version" --only-binary :all: --dest "$wheels" -r "$1"
    as_root cp -rT "$wheels" "$tree/wheels"
}
