#!/usr/bin/env bash
# Builds an archive for each platform, and their checksums. `make dist` runs it from the repository's root.
# Usage: dist.sh DIR VERSION OS/ARCH...
set -euo pipefail

out=$1 version=$2
shift 2
export CGO_ENABLED=0
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# Copies the licence files of the module $1 from its folder $2 into the archive's folder $3.
copy_licences() {
  local target=$3/licenses/$1
  mkdir -p "$target"
  find "$2" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname patents \) \
    -exec install -m 644 {} "$target" \;
  if [[ $1 == github.com/holiman/bloomfilter/* ]]; then # it names its licence only at the top of its source
    sed '/^package /,$d' "$2/bloomfilter.go" >"$target/NOTICE"
  fi
  [[ -n $(ls "$target") ]] || { echo "found no licence of $1 in $2" >&2; exit 1; }
}

mkdir -p "$out"
archives=()
for platform; do
  export GOOS=${platform%/*} GOARCH=${platform#*/}
  name=treeline-$version-$GOOS-$GOARCH
  go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/treeline" ./cmd/treeline
  cp LICENSE test/packaging/NOTICE "$stage/$name"
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/treeline |
    sort -u | while read -r module dir; do copy_licences "$module" "$dir" "$stage/$name"; done
  # Some distributions take the licence out of GOROOT. The golang.org/x modules carry the same one.
  copy_licences go "$(go list -m -f '{{.Dir}}' golang.org/x/sys)" "$stage/$name"
  tar -czf "$out/$name.tar.gz" -C "$stage" "$name"
  archives+=("$name.tar.gz")
  echo "$out/$name.tar.gz"
done

cd "$out"
if command -v sha256sum >/dev/null; then sha256=(sha256sum); else sha256=(shasum -a 256); fi
"${sha256[@]}" "${archives[@]}" >SHA256SUMS
