# shellcheck shell=bash
# What the scripts share: installing packages, building, and starting MPI.
# Everything here talks on standard error, so that a program's own output can be piped.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${ASYNCHSS_BUILD:-$root/build}

as_root=(sudo)
if ((EUID == 0)); then
  as_root=()
  # Open MPI refuses root, which is who runs things in a container.
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Debian 12's OpenBLAS takes a Xeon that is newer than itself for a Pentium 4, at half the speed or less.
if grep -qsw amx_tile /proc/cpuinfo; then
  export OPENBLAS_CORETYPE=${OPENBLAS_CORETYPE:-SkylakeX}
fi

# Installs those of the named Debian packages that are missing.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so nothing is installed. There, the packages would be: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing${as_root:+ through sudo}: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2
}

# Debian's Trilinos links PT-Scotch, but does not depend on its development files.
install_build_packages() {
  install_packages g++ cmake ninja-build ccache libopenmpi-dev openmpi-bin \
    trilinos-all-dev libptscotch-dev libsuitesparse-dev libmumps-dev libmetis-dev libopenblas0-serial \
    zlib1g-dev
}

# The module for Python is built for Debian's own interpreter, since only that sees these.
# shellcheck disable=SC2034  # for the scripts that read this
with_python=(-DAsyncHSS_ENABLE_PYTHON=ON -DPython_EXECUTABLE=/usr/bin/python3)
install_python_packages() {
  install_packages pybind11-dev python3-{dev,scipy,mpi4py}
}

# install_peer NAME PACKAGE...: from conda-forge and on OpenBLAS, into the build's folder peers/NAME.
install_peer() {
  local folder=$build/peers/$1
  ! compgen -G "$folder/conda-meta/$2-*.json" >/dev/null || return 0
  if ! command -v micromamba >/dev/null; then
    echo "The peers come from conda-forge. Install micromamba, and put it on the PATH." >&2
    exit 1
  fi
  micromamba create --yes --prefix "$folder" --override-channels --channel conda-forge \
    "${@:2}" 'libblas=*=*openblas' >&2
}

# use_private_apt FOLDER TYPE SUITE: sets `private_apt` to an apt-get for that part of Debian's archive.
# Its lists are in the folder, so that the machine's own stay as they are.
use_private_apt() {
  mkdir -p "$1/lists/partial" "$1/parts"
  apt-get indextargets --format "$2 \$(REPO_URI) $3 main" \
    'Origin: Debian' 'Label: Debian' 'Identifier: Packages' | sort -u >"$1/sources.list"
  private_apt=(apt-get -qq -o Dir::Etc::SourceList="$1/sources.list" -o Dir::Etc::SourceParts="$1/parts"
    -o Dir::State::Lists="$1/lists" -o Dir::Cache="$1")
  "${private_apt[@]}" update
}

# The physical cores that this process may use.
count_cores() {
  local physical usable
  physical=$(lscpu --parse=socket,core | grep -v '^#' | sort -u | wc -l)
  usable=$(env -u OMP_NUM_THREADS nproc)
  echo $((physical > 0 && physical < usable ? physical : usable))
}

# configure [CMAKE_OPTION...]
configure() {
  local first_time=()
  if [[ ! -f $build/CMakeCache.txt ]]; then
    ! command -v ninja >/dev/null || first_time+=(-G Ninja)
    ! command -v ccache >/dev/null || first_time+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  elif (($# == 0)) && [[ -f $build/build.ninja || -f $build/Makefile ]]; then
    return
  fi
  cmake -S "$root" -B "$build" "${first_time[@]}" "$@" >&2
}

# build_targets [TARGET...], with no more compilers than the memory holds.
build_targets() {
  local jobs gigabytes
  jobs=$(count_cores)
  gigabytes=$(awk '/^MemAvailable/ { print int($2 / 1048576) }' /proc/meminfo)
  ((jobs * 2 <= gigabytes)) || jobs=$((gigabytes < 4 ? 1 : gigabytes / 2))
  CCACHE_BASEDIR=$root cmake --build "$build" --parallel "$jobs" ${1:+--target} "$@" >&2
}

# Sets `mpirun_command` to what starts that many ranks.
use_ranks() {
  if [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "NP must be a positive whole number, but is \"$1\"." >&2
    exit 1
  fi
  mpirun_command=(mpirun -np "$1")
  if mpirun --version 2>&1 | grep -q 'Open MPI'; then
    mpirun_command+=(--oversubscribe)
    # Or an exit status of 2 would come with a page about aborted jobs. Version 6 has no --quiet.
    export OMPI_MCA_orte_execute_quiet=1
  fi
}
