#!/usr/bin/env bash
# Builds the Dockerfile with buildah and runs the app from the image, without a Docker engine.
# Needs root, buildah, debootstrap and Chromium, and `make test` run once. Takes ten minutes or so,
# since libsass is compiled from source, as it must be on Arm.
# BASE names a base image to use; without it, a stand-in is made from Debian's packages.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
chmod 755 "$work"
trap 'rm -rf --one-file-system "$work"' EXIT
buildah() { command buildah --root "$work/store" --runroot "$work/run" --storage-driver vfs "$@"; }

if [ -z "${BASE:-}" ]; then
  debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates \
    bookworm "$work/base" >"$work/debootstrap.log"
  # The stand-in trusts what this machine trusts, as a network with its own authority requires.
  cp /etc/ssl/certs/ca-certificates.crt "$work/base/etc/ssl/certs/"
  empty=$(buildah from scratch)
  buildah add --quiet "$empty" "$work/base" /
  buildah config --env PIP_CERT=/etc/ssl/certs/ca-certificates.crt \
    --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$empty"
  BASE=localhost/stand-in
  buildah commit --quiet --rm "$empty" "$BASE"
fi

buildah build --isolation chroot --format docker --build-arg "BASE=$BASE" \
  --build-arg FROM_SOURCE=libsass --tag nph2ph .
container=$(buildah from --pull-never localhost/nph2ph)
buildah inspect --type image localhost/nph2ph >"$work/image.json"
.venv/bin/python -m deploy.run_image "$(buildah mount "$container")" "$work/image.json"
