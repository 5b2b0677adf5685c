# Shared by tools/quickstart and tools/test, which source it from the root of the checkout.

# use_venv FOLDER PYTHON [VENV OPTION]...: make the environment unless it is there, and enter it.
use_venv() {
    local folder=$1 python=$2
    shift 2
    if ! "$folder/bin/python" -c 'import pip' 2>/dev/null; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "error: $python is not Python 3.11 or later. Name one: PYTHON=python3.11 $0" >&2
            exit 2
        fi
        if ! "$python" -m venv "$@" "$folder"; then
            echo "error: cannot make $folder. On Debian or Ubuntu: apt install python3-venv" >&2
            exit 2
        fi
    fi
    export VIRTUAL_ENV=$PWD/$folder PATH=$PWD/$folder/bin:$PATH
}

# install_extras LIST [REQUIREMENT]...: install this checkout, editable, unless that is done.
install_extras() {
    local stamp=$VIRTUAL_ENV/cacmpi-$1.installed
    cmp -s pyproject.toml "$stamp" && return
    echo "Installing cacmpi[$1] into $VIRTUAL_ENV" >&2
    python -m pip install --quiet --editable ".[$1]" "${@:2}"
    cp pyproject.toml "$stamp"
}
