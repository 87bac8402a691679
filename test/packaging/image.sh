#!/usr/bin/env bash
# Lays out the container's files from an archive of dist.sh's: DIR/root is the image, and DIR/data its volume.
# Usage: image.sh ARCHIVE DIR
set -euo pipefail
umask 022

root=$2/root
docs=$root/usr/share/doc/treeline
mkdir -p "$2/data" "$docs" "$root/usr/local/bin" "$root/etc/ssl/certs"
mkdir -m 1777 "$root/tmp"
tar -xzf "$1" -C "$docs" --strip-components 1 --no-same-owner --no-same-permissions
install -m 755 "$docs/treeline" "$root/usr/local/bin"
rm "$docs/treeline"
install -m 644 /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs"
