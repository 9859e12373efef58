# shellcheck shell=bash
# Sourced by build and build-image. It takes their FOLDER argument, and leaves
# them at the top of the clone with $out, $VERSION and an empty folder $stage.

if (($# > 1)) || [[ ${1-} == -* ]]; then
  sed -n '2,/^set /s/^# //p' "$0" >&2
  exit 2
fi
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
mkdir -p "${1:-$root/dist}"
out=$(cd "${1:-$root/dist}" && pwd)
cd "$root"

# Between releases the version sorts after the last tag, and by commit time.
version_from_git() {
  local tag
  git describe --tags --exact-match --match 'v[0-9]*' 2>/dev/null && return
  tag=$(git describe --tags --abbrev=0 --match 'v[0-9]*' 2>/dev/null) || tag=v0.0.0
  echo "$tag+git$SOURCE_DATE_EPOCH"
}
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
VERSION=${VERSION:-$(version_from_git)}
VERSION=${VERSION#v}
export SOURCE_DATE_EPOCH VERSION CGO_ENABLED=0 LC_ALL=C
wanted_arch=${GOARCH-}
unset GOARCH GOOS # The tools run on this machine.

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
umask 022

step() { printf '[%3ds] %s\n' "$SECONDS" "$*" >&2; }

# compile ARCH FILE
compile() {
  step "Compiling mimemend $VERSION for linux/$1 (minutes, the first time)"
  GOOS=linux GOARCH=$1 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o "$2" ./cmd/mimemend
}

# tool NAME ARGUMENT... runs a program of packaging/tools.
tool() { go run -C "$root/packaging/tools" -trimpath "./$1" "${@:2}"; }
