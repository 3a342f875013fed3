# shellcheck shell=sh disable=SC2034,SC2154
# Set-up shared by ./minpmtu, ./run-tests and .ci/run, which set $root before they source it.
# Everything here writes to standard error, because standard output belongs to the command.

# Lists of COMMAND:PACKAGE. None of these packages starts or enables a service.
LAB_TOOLS="ip:iproute2 nft:nftables socat:socat nsenter:util-linux ping:iputils-ping curl:curl openssl:openssl"
TEST_TOOLS="tshark:tshark sysctl:procps ip6tables-legacy:iptables"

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

# Puts a server's command on the PATH, whichever of its packages the system has already.
# Usage: unpack_server COMMAND PACKAGE
unpack_server() (
  wrapper=$SERVERS/wrappers/$1
  # What a wrapper runs may have been removed since.
  is_unpacked "$1" || rm -f "$wrapper" "$SERVERS/usr/bin/$1"
  ! has_command "$1" || return 0
  is_unpacked "$1" || link_installed "$1" "$2" || {
    has_command apt-get || fail "the lab needs $1; install it with your system's package manager"
    echo "minpmtu: unpacking $1 into target/servers" >&2
    unpack_package "$2"
  }
  is_unpacked "$1" || fail "the package $2 has no program $1; put one on the PATH"
  mkdir -p "$SERVERS/wrappers"
  cp "$root/scripts/unpacked.sh" "$wrapper"
)

# These are the directories that unpacked.sh searches.
is_unpacked() {
  [ -x "$SERVERS/usr/bin/$1" ] || [ -x "$SERVERS/usr/sbin/$1" ] || [ -x "$SERVERS/usr/lib/usrsctp/$1" ]
}

# An installed package may keep its programs off the PATH. Usage: link_installed COMMAND PACKAGE
link_installed() {
  for file in $(dpkg-query --listfiles "$2" 2>/dev/null | grep "/$1\$"); do
    if [ -f "$file" ] && [ -x "$file" ]; then
      mkdir -p "$SERVERS/usr/bin" && ln -s "$file" "$SERVERS/usr/bin/$1"
      return
    fi
  done
  return 1
}

# Unpacks a package, and those of its dependencies that the system lacks, into the build directory.
# Installed, it could start as a service.
unpack_package() (
  # Package lists of our own need no privileges, and leave the system's as they are.
  work=$root/target/apt
  rm -rf "$work"
  mkdir -p "$work/lists/partial" "$work/debs" "$SERVERS"
  cd "$work/debs" || exit
  apt() {
    apt-get -qq -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" \
      -o APT::Sandbox::User="$(id -un)" "$@"
  }
  apt update >&2 || fail "apt-get could not read the package lists; mend the error above"
  dependencies=$(apt --simulate --no-install-recommends install "$1" |
    awk -v own="$1" '$1 == "Inst" && $2 != own { print $2 }')
  # shellcheck disable=SC2086 # one word for each package
  apt download "$1" $dependencies >&2 || fail "apt-get could not download $1; mend the error above"
  for deb in ./*.deb; do
    dpkg-deb --extract "$deb" "$SERVERS"
  done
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
