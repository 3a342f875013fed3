# shellcheck shell=sh disable=SC2034,SC2154
# Set-up shared by ./minpmtu, ./run-tests and .ci/run, which set $root before they source it.
# Everything here writes to standard error, because standard output belongs to the command.

# Lists of COMMAND:PACKAGE. None of these packages starts or enables a service.
LAB_TOOLS="ip:iproute2 nft:nftables socat:socat nsenter:util-linux ping:iputils-ping"
TEST_TOOLS="tshark:tshark curl:curl openssl:openssl sysctl:procps ip6tables-legacy:iptables"

BUILD_STAMP=$root/cli/target/built
SERVERS=$root/target/servers
PATH=$PATH:$SERVERS/wrappers

fail() {
  echo "minpmtu: $*" >&2
  exit 2
}

has_command() {
  (PATH=$PATH:/usr/sbin:/sbin && command -v "$1" >/dev/null)
}

build_tools() {
  [ -x "${JAVA_HOME:-}/bin/javac" ] || echo javac:default-jdk-headless
  echo mvn:maven
}

# Installs what is missing from a list of COMMAND:PACKAGE, or says how to.
require_tools() {
  missing=
  for tool in $1; do
    has_command "${tool%:*}" || missing="$missing ${tool#*:}"
  done
  [ -n "$missing" ] || return 0
  has_command apt-get || fail "missing packages; install your system's equivalent of:$missing"
  [ "$(id -u)" = 0 ] ||
    fail "missing packages; run: sudo sh -c 'apt-get update && apt-get install --no-install-recommends$missing'"
  echo "minpmtu: installing$missing" >&2
  # shellcheck disable=SC2086 # one word for each package
  {
    apt-get -qq update &&
      DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
        apt-get -qq -o DPkg::Lock::Timeout=120 install --no-install-recommends $missing
  } </dev/null >&2 || fail "apt-get could not install$missing; mend the error above and run this again"
}

# Unpacks a server's packages into the build directory. Installed, it could start as a service.
# Usage: unpack_server COMMAND PACKAGE...
unpack_server() (
  ! has_command "$1" || return 0
  has_command apt-get || fail "the lab needs $1; install it with your system's package manager"
  server=$1
  shift
  echo "minpmtu: unpacking $server into target/servers" >&2
  # Package lists of our own need no privileges, and leave the system's as they are.
  work=$root/target/apt
  mkdir -p "$work/lists/partial" "$work/debs" "$SERVERS/wrappers"
  cd "$work/debs" || exit
  apt() {
    apt-get -qq -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" \
      -o APT::Sandbox::User="$(id -un)" "$@"
  }
  apt update >&2 || fail "apt-get could not read the package lists; mend the error above"
  wanted=$(apt --simulate --no-install-recommends install "$@" | awk '$1 == "Inst" { print $2 }')
  # shellcheck disable=SC2086 # one word for each package
  apt download $wanted >&2 || fail "apt-get could not download $*; mend the error above"
  for deb in ./*.deb; do
    dpkg-deb --extract "$deb" "$SERVERS"
  done
  cp "$root/scripts/unpacked.sh" "$SERVERS/wrappers/$server"
  rm -rf "$work"
)

build_is_current() {
  [ -e "$BUILD_STAMP" ] &&
    [ -z "$(find "$root/pom.xml" "$root"/*/pom.xml "$root"/*/src/main -newer "$BUILD_STAMP" -print -quit)" ]
}

maven_package() {
  (cd "$root" && mvn --batch-mode --no-transfer-progress package "$@") </dev/null
}

build_product() (
  [ -w "$root" ] || fail "the build is out of date and $root is read-only; run this once as its owner"
  # Commands started together wait for one build.
  exec 9<"$root/pom.xml"
  flock 9
  ! build_is_current || return 0
  echo "minpmtu: building (the first time takes a minute or two)" >&2
  # The stamp has the time of the start, so that an edit made meanwhile is not taken for built.
  mkdir -p "$root/target"
  touch "$root/target/building"
  maven_package --quiet --projects cli --also-make -Dmaven.test.skip >&2 ||
    fail "the build failed; mend the error above and run this again"
  mv "$root/target/building" "$BUILD_STAMP"
)
